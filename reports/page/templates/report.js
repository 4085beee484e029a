// Opens any cell's step from the embedded data. The address holds the step, so links and Back work.
(() => {
  "use strict";
  const STEP = "#step=";
  const MOST_LISTED = 40;
  const byId = (id) => document.getElementById(id);
  const panel = byId("step");
  const ENTITIES = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };
  const escaped = (text) => text.replace(/[&<>"]/g, (sign) => ENTITIES[sign]);
  const once = (make) => {
    let made;
    return () => (made ??= make());
  };

  const data = once(() => JSON.parse(byId("cells").textContent));

  function cell(number) {
    // A cell past the report's bounds has no pattern, and `fills` is then the cell that leads to it.
    const [rule, run, labels, value, pattern, fills, ...others] = data().cells[number];
    return { rule: data().rules[rule], run: data().runs[run], labels, value, pattern, fills, others };
  }

  function nameOf({ rule, labels }) {
    const [open, close] = rule.call ? "()" : "[]";
    const typed = labels.map((label) => (labels.length > 1 && label.includes(",") && !rule.call ? `"${label}"` : label));
    return labels.length ? `${rule.name}${open}${typed.join(", ")}${close}` : rule.name;
  }

  const addresses = once(() => {
    const numbers = new Map();
    const counts = new Map();
    const names = data().cells.map((_, number) => {
      const each = cell(number);
      const plain = nameOf(each) + (each.run[0] ? ` with ${each.run[0]}` : "");
      counts.set(plain, (counts.get(plain) ?? 0) + 1);
      const name = counts.get(plain) > 1 ? `${plain} (${counts.get(plain)})` : plain;
      numbers.set(name, number);
      return name;
    });
    return { names, numbers };
  });

  const hashOf = (number) => STEP + encodeURIComponent(addresses().names[number]).replace(/%5B/g, "[").replace(/%5D/g, "]");
  const link = (number, text) => `<a href="${escaped(hashOf(number))}">${escaped(text)}</a>`;

  function usesOf({ pattern, fills, others }) {
    if (pattern < 0) return [];
    const linked = fills.filter((fill) => typeof fill !== "string").map((fill) => fill[0] ?? fill);
    return [...new Set([...linked, ...others])];
  }

  const users = once(() => {
    const found = data().cells.map(() => []);
    found.forEach((_, number) => usesOf(cell(number)).forEach((used) => found[used].push(number)));
    return found;
  });

  function contextOf({ rule, labels, run }, withRun = true) {
    const parts = labels.map((label, place) => rule.axes[place] + label);
    return [...parts, ...(withRun && run[1] ? [`with ${run[1]}`] : [])].join(", ");
  }

  function listing(title, numbers, from) {
    if (!numbers.length) return "";
    const items = numbers.slice(0, MOST_LISTED).map((number) => {
      const each = cell(number);
      const context = `<span class="quiet">${escaped(contextOf(each, each.run !== from.run))}</span>`;
      return `<li><span>${link(number, each.rule.label)} ${context}</span><span>${escaped(each.value)}</span></li>`;
    });
    const more = numbers.length > MOST_LISTED ? `<li>and ${numbers.length - MOST_LISTED} more</li>` : "";
    return `<h3>${title}</h3><ul>${items.join("")}${more}</ul>`;
  }

  function working({ pattern, fills, value }, number) {
    if (pattern < 0) {
      const name = nameOf(cell(fills)).replace(/'/g, "'\\''");
      const subject = fills === number ? "it" : "a figure that rests on it, and <code>--depth</code> goes further";
      return `<div class="working"><div class="line result">${escaped(value)}</div></div>
        <p>This step is left out to keep the report small. This command explains ${subject}:</p>
        <p><code>${escaped(`${data().command} '${name}'`)}</code></p>`;
    }
    const filled = (fill) => {
      if (typeof fill === "string") return escaped(fill);
      return typeof fill === "number" ? link(fill, cell(fill).value) : link(...fill);
    };
    const parts = data().patterns[pattern].split("<>");
    return parts.map((part, place) => (place ? filled(fills[place - 1]) : "") + part).join("");
  }

  function show(number) {
    const shown = cell(number);
    const { rule } = shown;
    byId("step-title").textContent = rule.label;
    byId("step-body").innerHTML = [
      `<p class="quiet">${escaped(contextOf(shown))}</p>`,
      rule.about ? `<p>${escaped(rule.about)}</p>` : "",
      working(shown, number),
      ...rule.readings.map((reading) => `<p class="reading"><b>Reading.</b> ${escaped(reading)}</p>`),
      `<p class="quiet">${escaped(rule.source)} <code>${escaped(nameOf(shown))}</code></p>`,
      rule.anchor ? `<p class="quiet"><a href="#${escaped(rule.anchor)}">Show it in the report</a></p>` : "",
      listing("What this uses", usesOf(shown), shown),
      listing("What uses this", users()[number], shown),
    ].join("");
    panel.hidden = false;
    panel.scrollTop = 0;
    document.querySelectorAll(`a[data-c="${number}"]`).forEach((each) => each.classList.add("current"));
    byId("step-title").focus({ preventScroll: true });
  }

  function decoded(text) {
    try {
      return decodeURIComponent(text);
    } catch {
      return text;
    }
  }

  let opener = null;

  function route() {
    document.querySelectorAll("a.current").forEach((each) => each.classList.remove("current"));
    const hash = decoded(location.hash);
    const number = hash.startsWith(STEP) ? addresses().numbers.get(hash.slice(STEP.length)) : undefined;
    if (number !== undefined) return show(number);
    const wasOpen = !panel.hidden;
    panel.hidden = true;
    const target = byId(hash.slice(1));
    const folded = target?.closest("details:not([open])");
    for (let fold = folded; fold; fold = fold.parentElement.closest("details")) fold.open = true;
    if (folded) target.scrollIntoView();
    if (wasOpen && !target) opener?.focus({ preventScroll: true });
  }

  function close() {
    history.pushState(null, "", location.pathname + location.search);
    route();
  }

  const searchable = once(() =>
    [...document.querySelectorAll("[data-name][id]")].map((element) => {
      const label = element.querySelector(".label").textContent;
      const prose = [...element.querySelectorAll(":scope > .body > p, :scope > .margin > :not(.users), th > .quiet")];
      const title = `${label} ${element.dataset.name}`.toLowerCase();
      return { id: element.id, label, title, all: `${title} ${prose.map((each) => each.textContent).join(" ")}`.toLowerCase() };
    }),
  );

  function search() {
    const typed = byId("search").value.trim();
    const words = typed.toLowerCase().split(/\s+/);
    const holds = (text) => words.every((word) => text.includes(word));
    const found = typed ? searchable().filter((each) => holds(each.all)) : [];
    found.sort((one, other) => holds(other.title) - holds(one.title) || one.label.length - other.label.length);
    const items = found.slice(0, 12).map((each) => `<a href="#${escaped(each.id)}">${escaped(each.label)}</a>`);
    const number = typed.includes("[") ? addresses().numbers.get(typed) : undefined;
    if (number !== undefined) items.unshift(link(number, typed));
    byId("found").innerHTML = (items.length || !typed ? items : ["Nothing found"]).map((item) => `<li>${item}</li>`).join("");
  }

  document.addEventListener("click", (event) => {
    const figure = event.target.closest("a[data-c]");
    if (!figure) return;
    figure.href = hashOf(Number(figure.dataset.c));
    opener = figure;
  });
  // So that "Copy link" and "Open in a new tab" lead to the cell too.
  for (const kind of ["contextmenu", "auxclick"]) {
    document.addEventListener(kind, (event) => {
      const figure = event.target.closest("a[data-c]");
      if (figure) figure.href = hashOf(Number(figure.dataset.c));
    });
  }

  const MOVES = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };
  document.addEventListener("keydown", (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const place = event.target.closest(".grid td");
    if (event.key === "Escape" && !panel.hidden) close();
    else if (event.key === "Enter" && event.target === byId("search")) byId("found").querySelector("a")?.click();
    else if (event.key === "/" && event.target !== byId("search")) {
      event.preventDefault();
      byId("search").focus();
    } else if (place && event.key in MOVES) {
      const [down, across] = MOVES[event.key];
      const row = place.closest("table").rows[place.parentElement.rowIndex + down];
      row?.cells[place.cellIndex + across]?.querySelector("a[data-c]")?.focus();
      event.preventDefault();
    }
  });

  // A table is one stop for the Tab key, and the arrow keys move inside it.
  document.querySelectorAll(".grid tbody").forEach((body) => {
    [...body.querySelectorAll("a")].slice(1).forEach((each) => (each.tabIndex = -1));
  });
  document.querySelectorAll(".scripted").forEach((each) => (each.hidden = false));
  byId("search").addEventListener("input", search);
  byId("step-close").addEventListener("click", close);
  byId("step-back").addEventListener("click", () => history.back());
  addEventListener("hashchange", route);
  addEventListener("beforeprint", () => document.querySelectorAll("[data-prints]").forEach((each) => (each.open = true)));
  route();
})();
