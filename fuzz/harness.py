"""What the fuzzers share. Each runs as `python fuzz/NAME.py FOLDER`, with atheris installed.

FOLDER keeps the corpus. A run goes on after a traceback or a hang, saves one input for each distinct fault
under `FOLDER/findings`, and ends with status 1 if there was any.
"""

import hashlib
import os
import random
import re
import signal
import sys
import time
import traceback
from pathlib import Path

import atheris

ROOT = Path(__file__).parents[1]
SECONDS = int(os.environ.get("FUZZ_SECONDS", 15 * 60))
# In processor time, so that a busy machine is not taken for a hang.
HANG_SECONDS = 20
_TOKEN = re.compile(rb'"[^"\n]*"|[\w.%-]+|\n *|.', re.DOTALL)


class Hang(BaseException):
    pass


def fuzz(target, seeds, words, longest=6000):
    """`target` takes bytes and returns, or raises what no user should see. `words` are put in at random."""
    folder = Path(sys.argv[1])
    corpus, findings = folder / "corpus", folder / "findings"
    corpus.mkdir(parents=True, exist_ok=True)
    findings.mkdir(exist_ok=True)
    for seed in seeds:
        (corpus / hashlib.sha256(seed).hexdigest()[:16]).write_bytes(seed)
    faults, runs, end = set(), 0, time.monotonic() + SECONDS

    def run_one(content):
        nonlocal runs
        runs += 1
        signal.setitimer(signal.ITIMER_VIRTUAL, HANG_SECONDS)
        try:
            target(content)
        except (Exception, Hang) as error:
            last = traceback.extract_tb(error.__traceback__)[-1]
            name = f"{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}"
            if name not in faults:
                faults.add(name)
                (findings / name).write_bytes(content)
                (findings / f"{name}.txt").write_text("".join(traceback.format_exception(error)[-12:]))
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        if time.monotonic() > end:
            print(
                f"{runs:,} inputs, {time.process_time():.0f} s of CPU, faults: {sorted(faults)}", flush=True
            )
            os._exit(bool(faults))

    def mutate(content, most, seed):
        """Changes of whole words and lines get past a parser far more often than changes of bytes."""
        chance = random.Random(seed)
        if not content or chance.random() < 0.2:
            return atheris.Mutate(content, most)
        by_line = chance.random() < 0.25
        parts = content.splitlines(keepends=True) if by_line else _TOKEN.findall(content)
        at = chance.randrange(len(parts))
        new = chance.choice(parts) if by_line or chance.random() < 0.4 else chance.choice(words).encode()
        parts[at : at + 1] = chance.choice([[], [new], [new], [new], [new, b" " * (not by_line), parts[at]]])
        return b"".join(parts)[:most]

    def hang(signal_number, frame):
        raise Hang

    signal.signal(signal.SIGVTALRM, hang)
    options = [
        f"-max_len={longest}",
        "-mutate_depth=2",
        "-rss_limit_mb=4000",
        f"-artifact_prefix={findings}/",
    ]
    atheris.Setup([sys.argv[0], *options, *sys.argv[2:], str(corpus)], run_one, custom_mutator=mutate)
    atheris.Fuzz()
