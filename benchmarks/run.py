"""Times the installed wheel beside its peers, checks that the answers agree, and prints the ratios."""

from __future__ import annotations

import argparse
import sys
import tempfile
import time
from pathlib import Path

from book import book
from commands import cards, term, trade
from growth import growth
from ledger import ledger
from loan_tape import tape
from peers import evaluation, projection, scenarios
from setting import Setting
from table import as_markdown, write_to_docs

BENCHMARKS = {
    each.__name__: each
    for each in (trade, cards, term, evaluation, scenarios, projection, ledger, tape, book, growth)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=BENCHMARKS, metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument("--quick", action="store_true", help="a tenth of the sizes, and one round")
    parser.add_argument("--write", action="store_true", help="put the table in docs/benchmarks.md")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the made-up deals here")
    arguments = parser.parse_args()
    if arguments.write and (arguments.only or arguments.quick):
        parser.error("--write needs a full run, without --only or --quick")
    rows, failures = [], []
    with tempfile.TemporaryDirectory() as temporary:
        folder = (arguments.keep or Path(temporary)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        setting = Setting(folder, arguments.quick)
        for name in arguments.only or BENCHMARKS:
            started = time.perf_counter()
            try:
                rows += BENCHMARKS[name](setting)
            except SystemExit as failure:
                failures.append(name)
                print(failure, file=sys.stderr)
            print(f"{name}: {time.perf_counter() - started:.0f} s", file=sys.stderr)
    table = as_markdown(rows)
    print(table)
    if failures:
        raise SystemExit(f"Failed, and left out of the table: {', '.join(failures)}.")
    if arguments.write:
        write_to_docs(table)


if __name__ == "__main__":
    main()
