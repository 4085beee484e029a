"""The page as a reader uses it, in Chromium."""

import shutil

import pytest

import methlang

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
axe = pytest.importorskip("axe_playwright_python.sync_playwright", reason="axe is not installed")
expect = playwright.expect


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("there is no Chromium on the path")
    with playwright.sync_playwright() as driver:
        opened = driver.chromium.launch(executable_path=path)
        yield opened
        opened.close()


@pytest.fixture(scope="module")
def address(loans, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "report.html"
    methlang.evaluate(loans, inputs={"term": 30}).report(path)
    return path.as_uri()


@pytest.fixture
def page(browser, address):
    """Any console error or request fails the test."""
    opened, faults = browser.new_page(), []
    opened.on("console", lambda message: message.type == "error" and faults.append(message.text))
    opened.on("pageerror", lambda error: faults.append(str(error)))
    opened.on(
        "request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url)
    )
    opened.goto(address)
    yield opened
    opened.close()
    assert faults == []


def use(page, label):
    page.locator("#step h3:text('What this uses') + ul").get_by_role(
        "link", name=label, exact=True
    ).first.click()
    expect(page.locator("#step-title")).to_have_text(label)


def test_from_the_verdict_to_an_input_cell_and_back(page):
    page.locator(".figures a").first.click()
    for label in ("Note balance", "Principal", "Interest: left", "Interest: due", "Coupon"):
        use(page, label)
    expect(page.locator("#step")).to_contain_text("notes.csv, row 3, column coupon (C3)")
    expect(page.locator("#step h3:text('What uses this') + ul")).to_contain_text("Interest: due")
    page.go_back()
    expect(page.locator("#step-title")).to_have_text("Interest: due")
    page.keyboard.press("Escape")
    expect(page.locator("#step")).to_be_hidden()
    expect(page.locator(".figures a").first).to_be_focused()


def test_a_waterfall_cell_opens_by_keyboard_with_no_serious_axe_finding(page):
    page.locator("#waterfalls tbody a").first.focus()
    for key in ("ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#step-title")).to_have_text("Interest")
    expect(page.locator("#step .result")).to_have_text("1,750")  # 700,000 × 3% / 12
    found = axe.Axe().run(page).response["violations"]
    assert [each["id"] for each in found if each["impact"] in ("serious", "critical")] == []


def test_a_link_opens_its_step_even_in_another_run(page, address):
    page.goto("about:blank")
    page.goto(f"{address}#step=repaid[1] with prepayment = fast")
    expect(page.locator("#step .result")).to_have_text("60,000")


def test_search_finds_a_rule(page):
    page.keyboard.press("/")
    page.keyboard.type("repaid")
    page.keyboard.press("Enter")
    expect(page.locator("#rule-repaid")).to_be_in_viewport()


def test_it_fits_a_telephone_and_reads_without_javascript(browser, address):
    context = browser.new_context(java_script_enabled=False, viewport={"width": 390, "height": 800})
    page = context.new_page()
    page.goto(address)
    expect(page.locator("#rule-lost .result")).to_have_text("500")
    expect(page.locator("#waterfalls td").first).to_have_text("35,000.00")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    context.close()


def test_a_users_text_stays_text_in_an_opened_step(page, write):
    name = "=1+1 <b>A & B</b> #panic() *$ </script>"
    rules = "dimension obligor\ndata obligors by obligor\n  column balance: money\n"
    write("rules.meth", f"{rules}rule total: money = sum(balance over obligor)\nheadline total\n")
    write("obligors.csv", f"obligor,balance\n{name},5\nOther,6\n")
    deal = write("deal.toml", 'methodology = "rules.meth"\n[data]\nobligors = "obligors.csv"\n')
    methlang.evaluate(deal).report(deal.with_suffix(".html"))
    page.goto(deal.with_suffix(".html").as_uri())
    page.locator(".figures a").click()
    expect(page.locator("#step .working")).to_contain_text(name)
    use(page, "Balance")
    expect(page.locator("#step")).to_contain_text(f"obligor {name}")
