"""A rolling round of 40,000 applicants. Each step is a process of its own, as a command is."""

import os
import shutil
from functools import partial

import numpy as np
import polars as pl
from harness import alone, benchmark, best_times
from stated import sized, timed

import fairco_sim as fc

PEOPLE, BATCHES, SEATS = 40_000, 20, 400


@benchmark
def rolling_rounds(folder):
    yield from _measure(folder / "smooth", "smooth-linear")
    yield from _measure(folder / "ladder", "ladder", expect=(PEOPLE * 4 // 5, PEOPLE * 6 // 5))


def _measure(folder, policy, **terms):
    name = f"a real round of {PEOPLE:,} under `{policy}`"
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

    first, last = best_times(partial(add_again, 1), partial(add_again, BATCHES), repeats=3)
    yield timed(f"Adding the last of {BATCHES} batches to {name}", last, "The first", first)

    step(f"fc.load_round({str(live.folder)!r}).close(seed='close')")
    everyone.write_csv(folder / "everyone.csv")
    draw = f"fc.draw({str(folder / 'everyone.csv')!r}, {SEATS}, policy={policy!r})"
    single, replay = best_times(
        partial(alone, f"fc.save({draw}, {str(folder / 'single')!r}, force=True)"),
        partial(step, f"assert fc.verify({str(live.folder / 'receipt.json')!r})"),
        repeats=2,
    )
    yield timed(f"Verifying {name}", replay, "One draw among them all", single)
    yield sized(f"Memory for {name}", max(peaks))
