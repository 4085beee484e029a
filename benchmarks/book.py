"""`meth batch` on made-up trade deals, each with a history of its own, against one `meth run`."""

from __future__ import annotations

import json

import made_up
from growth import growth_rows
from setting import Setting
from table import Row
from timing import require_agreement


def book(setting: Setting) -> list[Row]:
    count, whole = setting.size(1_000), setting.folder / "book"
    histories = [made_up.random_history(60, seed) for seed in range(count)]
    deals = [
        made_up.write_trade_deal(whole / f"part_{number * 10 // count}" / f"deal_{number:04}", history)
        for number, history in enumerate(histories)
    ]
    *ones, tenth, large = setting.commands(
        2,
        *[(setting.meth, "run", deals[0])] * 3,  # One short run is the noisier side, so it gets more turns.
        *((setting.meth, "batch", folder, "--json") for folder in (whole / "part_0", whole)),
    )
    lines = sorted(json.loads(large.output)["deals"], key=lambda line: line["file"])
    reserves = [line["results"]["required_enhancement"] for line in lines]
    require_agreement("The book", reserves, made_up.reserves_of(histories))
    return [
        Row(f"A book of {count:,} trade deals", "One `meth run`", large.seconds, min(ones).seconds, 30, 10),
        *growth_rows("deals", count // 10, tenth, large),
    ]
