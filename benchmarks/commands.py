"""Commands as a user types them, each in a process of its own."""

import itertools
import os
import subprocess
import sys
from functools import partial

from harness import Result, best_times


def fairco(folder, caches, *arguments):
    env = os.environ | dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), str(folder / caches))
    command = [sys.executable, "-m", "fairco_sim", *arguments]
    subprocess.run(command, cwd=folder, env=env, stdout=subprocess.DEVNULL, check=True)


def first_use(folder):
    empty = (f"caches-{number}" for number in itertools.count())
    compare = ("compare", "admissions")
    first, later = best_times(
        lambda: fairco(folder, next(empty), *compare),
        partial(fairco, folder, "caches-0", *compare),
        repeats=4,
    )
    detail = f"{first:.1f} s against {later:.1f}"
    yield Result("A first `compare admissions` ÷ a later one", first / later, detail, at_most=1.5)

    run = partial(fairco, folder, "caches-0", "run", "admissions")
    with_report, without = best_times(run, partial(run, "--no-report"), repeats=3)
    detail = f"{with_report:.1f} s against {without:.1f}"
    yield Result(
        "`run admissions` ÷ with `--no-report`", with_report / without, detail, at_most=2.5
    )


BENCHMARKS = [first_use]
