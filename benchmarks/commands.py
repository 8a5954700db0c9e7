"""What someone waits for: commands as they are typed, and asking again in a running process."""

import itertools
import json
import os
import subprocess
import sys
from functools import partial

from harness import benchmark, best_times
from stated import timed

import fairco_sim as fc

CHANGES = {
    "the seats": {"cohort": 50},
    "the waitlist": {"waitlist": 30},
    "the policy to `lean-linear`": {"policy": "lean-linear"},
    "the policy to `ladder`": {"policy": "ladder"},
}
# Prints the seconds for the first 100 rounds, and then for 100 after each change.
ASKING = f"""
import time, fairco_sim as fc
for seed, count in (1, 2), (2, 100):  # the first turn only imports what the second needs
    times = []
    for change in [{{}}, *{list(CHANGES.values())}]:
        began = time.perf_counter()
        sweep = fc.sweep("seed-grants", None, count, settings=[change], seed=seed, jobs=1)
        times.append(time.perf_counter() - began)
        assert not sweep.failures
print(times)
"""


def python(folder, caches, *arguments):
    """`caches` names a folder for them. With None they are the usual ones, which this run fills."""
    own = {name: str(folder / caches) for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME") if caches}
    command = [sys.executable, *arguments]
    return subprocess.check_output(command, cwd=folder, env=os.environ | own)


def compile_the_usual_policies():
    fc.compare("seed-grants", replications=1, jobs=1)


@benchmark
def commands(folder):
    def fairco(command, caches):
        python(folder, caches, "-m", "fairco_sim", command, "seed-grants")

    compile_the_usual_policies()
    empty = (f"caches-{number}" for number in itertools.count())
    run = partial(fairco, "run", "caches-0")
    first, *runs, again, compiled, start = best_times(
        lambda: fairco("compare", next(empty)),
        run,
        run,
        partial(fairco, "compare", "caches-0"),
        partial(fairco, "compare", None),
        partial(python, folder, None, "-c", "import altair, numpy, polars, scipy.special"),
        repeats=2,
    )
    work = "`fairco run seed-grants`: a round of 500 applicants, and its report"
    yield timed(work, min(runs), "Python, only importing its libraries", start)
    work = "`fairco compare seed-grants`: 2,200 rounds and a report"
    for when, seconds in {
        "the first time": first,
        "from then on": again,
        "with every policy compiled": compiled,
    }.items():
        yield timed(f"{work}, {when}", seconds, "`fairco run`", min(runs))


@benchmark
def asking_again(folder):
    compile_the_usual_policies()
    for state, caches, warm_up, repeats in (
        ("nothing compiled", "no-kernels", "", 2),
        ("all compiled", None, "from fairco_sim.batch import native", 5),  # so all is loaded
    ):
        runs = [json.loads(python(folder, caches, "-c", warm_up + ASKING)) for _ in range(repeats)]
        first, *later = map(min, zip(*runs, strict=True))
        for change, seconds in zip(CHANGES, later, strict=True):
            work = f"100 rounds of `seed-grants` after changing {change}, with {state}"
            yield timed(work, seconds, "The first 100", first)
