"""Timing, memory, and the rounds that the benchmarks play."""

import gc
import itertools
import re
import subprocess
import sys
import time

import fairco_sim as fc
from fairco_sim.batch import compiling

compiling.WORTH_COMPILING = 0  # in this process, time kernels as long work would find them

BENCHMARKS = {}
WINDOW = 100
PATIENCE = 30

_unused_seeds = itertools.count(1000)


def benchmark(function):
    """It is given a scratch folder, and yields rows from `stated.timed` and `stated.sized`."""
    BENCHMARKS[function.__name__] = function
    return function


def best_times(*works, repeats=7):
    """The least time of each. They take turns, so that a busy moment hits all alike."""
    times = [[] for _ in works]
    for _ in range(repeats):
        for work, record in zip(works, times, strict=True):
            gc.collect()
            began = time.perf_counter()
            work()
            record.append(time.perf_counter() - began)
    return [min(record) for record in times]


def alone(code):
    """Run code in a fresh process, and give its wall time and peak memory in MB (on Linux)."""
    script = f"import fairco_sim as fc\n{code}\nprint(open('/proc/self/status').read())"
    began = time.perf_counter()
    status = subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE, check=True)
    return time.perf_counter() - began, int(re.search(rb"VmHWM:\s*(\d+)", status.stdout)[1]) / 1e3


def best_alone(*codes, repeats=2):
    """`alone` for each, in turns, at its quickest."""
    turns = [[alone(code) for code in codes] for _ in range(repeats)]
    return [min(runs) for runs in zip(*turns, strict=True)]


def round_data(n, k, policy="online-ratio", patience=False):
    population = {
        "arrivals": {"kind": "poisson", "rate": n / WINDOW},
        "scores": {"kind": "beta", "a": 2, "b": 3},
        "patience": {"kind": "exponential", "mean": PATIENCE} if patience else None,
    }
    return {"seed": 1, "cohort": k, "window": WINDOW, "policy": policy, "candidates": [population]}


def round_of(*args, **kwargs):
    return fc.load_scenario(round_data(*args, **kwargs))


def play(scenario):
    return fc.simulate(scenario, engine="batch").summary


def new_rounds(scenario, count, jobs=1, **keys):
    """The rows of a sweep from a seed that has not been used, so that nothing is reused."""
    sweep = fc.sweep(scenario, None, count, seed=next(_unused_seeds), jobs=jobs, **keys)
    require(not sweep.failures, "a round failed")
    return sweep.results


def require(condition, problem):
    if not condition:
        sys.exit(f"The comparison is void: {problem}")
