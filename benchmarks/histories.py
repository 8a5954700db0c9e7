"""An organisation's exports, from file to summary."""

import gzip
import os
from datetime import datetime
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import iterparse

import numpy as np
import polars as pl
from harness import Result, alone, best_times

import fairco_sim as fc

REAL_DATA = os.environ.get("FAIRCO_REAL_DATA")
LOANS = Path(REAL_DATA or "", "loans_2012.xes.gz").resolve()
MEANS = {"A_SUBMITTED": "applied", "A_APPROVED": "accepted"}
MEANS |= {"A_DECLINED": "rejected", "A_CANCELLED": "withdrew"}


def xes_history(folder):
    def bare_pass():
        with gzip.open(LOANS) as file:
            for _, element in iterparse(file):
                element.clear()

    if not REAL_DATA:  # it may not be redistributed
        return
    theirs, ours = best_times(bare_pass, lambda: fc.analyze(LOANS, means=MEANS).summary, repeats=3)
    detail = f"{ours:.1f} s against {theirs:.1f}"
    yield Result("262,200 XES events ÷ a bare iterparse", ours / theirs, detail, at_most=1.5)
    _, memory = alone(f"fc.analyze({str(LOANS)!r}, means={MEANS}).summary")
    yield Result("Its memory", memory, at_most=500, unit=" MB")


def million_row_history(folder):
    def export(n):
        rng, path = np.random.default_rng(1), folder / f"history-{n}.csv"
        applied = datetime(2027, 1, 1) + pl.duration(seconds=pl.Series(rng.integers(10**7, size=n)))
        pl.select(
            id=pl.Series([f"A{row:07}" for row in range(n)]),
            score=rng.random(n),
            applied=applied,
            decided=applied + pl.duration(seconds=pl.Series(rng.integers(10**6, size=n))),
            outcome=rng.choice(["accepted", "rejected", "withdrew"], n),
        ).write_csv(path, datetime_format="%Y-%m-%d %H:%M:%S")
        return str(path)

    table = export(10**6)
    small, _ = alone(f"fc.analyze({export(10**5)!r}).summary")
    large, memory = alone(f"fc.analyze({table!r}).summary")
    draw, _ = alone(f"fc.save(fc.draw({table!r}, 10_000), {str(folder / 'history')!r})")
    (floor,) = best_times(partial(pl.read_csv, table, try_parse_dates=True))
    detail = f"{large:.1f} s against {draw:.1f}, start-up included"
    yield Result("A history of a million rows ÷ select on it", large / draw, detail, at_most=1)
    yield Result("That ÷ 100,000 rows", large / small, f"{small:.1f} s", at_most=12)
    yield Result("That ÷ polars.read_csv", large / floor, f"{floor:.2f} s, which checks nothing")
    yield Result("Its memory", memory, at_most=1500, unit=" MB")


BENCHMARKS = [xes_history, million_row_history]
