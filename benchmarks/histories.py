"""An organisation's exports, from file to summary or scenario."""

import gzip
import os
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import iterparse

import numpy as np
import polars as pl
from harness import alone, benchmark, best_alone, best_times
from stated import sized, timed

import fairco_sim as fc

REAL_DATA = os.environ.get("FAIRCO_REAL_DATA")
LOANS = Path(REAL_DATA or "", "loans_2012.xes.gz").resolve()
MEANS = {"A_SUBMITTED": "applied", "A_APPROVED": "accepted"}
MEANS |= {"A_DECLINED": "rejected", "A_CANCELLED": "withdrew"}


@benchmark
def xes_history(folder):
    def bare_pass():
        with gzip.open(LOANS) as file:
            for _, element in iterparse(file):
                element.clear()

    if not REAL_DATA:  # it may not be redistributed
        return
    theirs, ours = best_times(bare_pass, lambda: fc.analyze(LOANS, means=MEANS).summary, repeats=3)
    yield timed("Analysing 262,200 XES events", ours, "A bare `iterparse`", theirs)
    _, memory = alone(f"fc.analyze({str(LOANS)!r}, means={MEANS}).summary")
    yield sized("Memory for analysing those events", memory)


@benchmark
def fitting_the_loans(folder):
    def command(*words):
        flags = [f"--means={event}={meaning}" for event, meaning in MEANS.items()]
        arguments = [*words, str(LOANS), *flags]
        return f"from fairco_sim.cli import app\napp({arguments}, standalone_mode=False)"

    if not REAL_DATA:
        return
    fit = ("fit", "--force", f"--out={folder / 'loans.yaml'}")
    (reading, _), (fitting, memory) = best_alone(command("analyze"), command(*fit))
    yield timed("`fairco fit` on 13,087 loans, with its report", fitting, "`analyze`", reading)
    yield sized("Memory for fitting those loans", memory)


@benchmark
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
    (theirs, _), (seconds, memory) = best_alone(
        f"import polars; polars.read_csv({table!r}, try_parse_dates=True)",
        f"fc.analyze({table!r}).summary",
    )
    work = "Analysing a real history of a million rows"
    yield timed(work, seconds, "Polars, only reading it", theirs)
    yield sized("Memory for analysing that history", memory)
