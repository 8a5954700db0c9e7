"""Timing, memory, and the rows of the table."""

import gc
import re
import subprocess
import sys
import time
from typing import NamedTuple

import fairco_sim as fc
from fairco_sim.batch import compiling

compiling.WORTH_COMPILING = 0  # in this process, time kernels as long work would find them

WINDOW = 100
PATIENCE = 30


class Result(NamedTuple):
    work: str
    value: float
    detail: str = ""
    at_least: float | None = None
    at_most: float | None = None
    unit: str = "×"

    @property
    def met(self):
        low = self.at_least is None or self.value >= self.at_least
        return low and (self.at_most is None or self.value <= self.at_most)

    def __str__(self):
        target = ""
        if self.at_least is not None:
            target = f"≥ {self.at_least}{self.unit}"
        if self.at_most is not None:
            target = f"≤ {self.at_most}{self.unit}"
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        verdict = "" if self.met else " **missed**"
        return f"| {self.work} | {value}{self.unit}{verdict} | {target} | {self.detail} |"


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


def round_data(n, k, policy="online-ratio", patience=False):
    population = {
        "arrivals": {"kind": "poisson", "rate": n / WINDOW},
        "scores": {"kind": "beta", "a": 2, "b": 3},
        "patience": {"kind": "exponential", "mean": PATIENCE} if patience else None,
    }
    return {"seed": 1, "cohort": k, "window": WINDOW, "policy": policy, "candidates": [population]}


def round_of(*args, **kwargs):
    return fc.load_scenario(round_data(*args, **kwargs))


def require(condition, problem):
    if not condition:
        sys.exit(f"The comparison is void: {problem}")
