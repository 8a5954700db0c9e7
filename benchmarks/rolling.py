"""A rolling round of 100,000 applicants. Each step is a process of its own, as a command is."""

import os
import shutil
from functools import partial

import numpy as np
import polars as pl
from harness import Result, alone, best_times

import fairco_sim as fc

PEOPLE, BATCHES, SEATS = 100_000, 50, 1000


def rolling_round(folder):
    yield from _measure(folder / "smooth", "A round of 100,000", policy="smooth-linear")


def rolling_ladder(folder):
    name = "The same under the ladder, with a forecast"
    yield from _measure(folder / "ladder", name, policy="ladder", expect=(80_000, 120_000))


def _measure(folder, name, policy, **terms):
    ids, scores = [f"A{row:06}" for row in range(PEOPLE)], np.random.default_rng(1).random(PEOPLE)
    everyone = pl.DataFrame({"id": ids, "score": scores})
    live = fc.open_round(folder / "r", SEATS, policy=policy, **terms)
    for number, batch in enumerate(everyone.iter_slices(PEOPLE // BATCHES), 1):
        batch.write_csv(folder / f"batch-{number}.csv")
        if number in (1, BATCHES):
            shutil.copytree(live.folder, folder / f"before-{number}")
        live.add(folder / f"batch-{number}.csv", seed=number)
    peaks = []

    def step(code):
        peaks.append(alone(code)[1])

    def add_again(number):
        home, table = folder / f"copy-{len(peaks)}", folder / f"batch-{number}.csv"
        shutil.copytree(folder / f"before-{number}", home, copy_function=os.link)
        step(f"fc.load_round({str(home)!r}).add({str(table)!r}, seed={number})")

    first, last = best_times(partial(add_again, 1), partial(add_again, BATCHES), repeats=5)
    detail = f"{last:.1f} s against {first:.1f}, start-up included"
    yield Result(f"{name}: batch 50 ÷ batch 1", last / first, detail, at_most=3)

    step(f"fc.load_round({str(live.folder)!r}).close(seed='close')")
    everyone.write_csv(folder / "everyone.csv")
    draw = f"fc.draw({str(folder / 'everyone.csv')!r}, {SEATS}, policy={policy!r})"
    single, replay = best_times(
        partial(alone, f"fc.save({draw}, {str(folder / 'single')!r}, force=True)"),
        partial(step, f"assert fc.verify({str(live.folder / 'receipt.json')!r})"),
        repeats=3,
    )
    detail = f"{replay:.1f} s against {single:.1f}"
    yield Result("Verifying it ÷ a single select", replay / single, detail, at_most=5)
    yield Result("Its memory", max(peaks), at_most=1000, unit=" MB")


BENCHMARKS = [rolling_round, rolling_ladder]
