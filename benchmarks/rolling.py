"""A rolling round of 100,000 applicants. Each step is a process of its own, as a command is."""

import numpy as np
import polars as pl
from harness import Result, alone

import fairco_sim as fc

PEOPLE, BATCHES, SEATS = 100_000, 50, 1000


def rolling_round(folder):
    ids, scores = [f"A{row:06}" for row in range(PEOPLE)], np.random.default_rng(1).random(PEOPLE)
    everyone, table, home = (
        pl.DataFrame({"id": ids, "score": scores}),
        folder / "b.csv",
        folder / "round",
    )
    live, times, memory = fc.open_round(home, SEATS), [], []
    for number, batch in enumerate(everyone.iter_slices(PEOPLE // BATCHES), 1):
        batch.write_csv(table)
        if number not in (1, BATCHES):
            live.add(table, seed=number)
            continue
        time, peak = alone(f"fc.load_round({str(home)!r}).add({str(table)!r}, seed={number})")
        times, memory = [*times, time], [*memory, peak]
    _, closing = alone(f"fc.load_round({str(home)!r}).close(seed='close')")
    everyone.write_csv(table)
    draw = f"fc.draw({str(table)!r}, {SEATS}, policy='smooth-linear')"
    single, _ = alone(f"fc.save({draw}, {str(folder / 'single')!r})")
    replay, peak = alone(f"assert fc.verify({str(home / 'receipt.json')!r})")

    first, last = times
    detail = f"{last:.1f} s against {first:.1f}, start-up included"
    yield Result("A round of 100,000: batch 50 ÷ batch 1", last / first, detail, at_most=3)
    detail = f"{replay:.1f} s against {single:.1f}"
    yield Result("Verifying it ÷ a single select", replay / single, detail, at_most=5)
    yield Result("Its memory", max(*memory, closing, peak), at_most=1000, unit=" MB")


BENCHMARKS = [rolling_round]
