"""Large logs, reports and tables."""

from functools import partial

import numpy as np
import polars as pl
from harness import alone, benchmark, best_alone, best_times, round_data
from stated import sized, timed

import fairco_sim as fc


@benchmark
def large_log(folder):
    log, report = folder / "large.jsonl", folder / "report.html"
    _, memory = alone(f"fc.simulate({round_data(200_000, 100)}, log={str(log)!r}).summary")
    yield sized("Memory for 200,000 applicants as actors, with the log", memory)
    theirs, ours = best_times(
        partial(pl.read_ndjson, log), lambda: fc.analyze(log).summary, repeats=3
    )
    yield timed("Analysing the log of 200,000 applicants", ours, "Polars, only reading it", theirs)
    _, memory = alone(f"fc.write_report(fc.analyze({str(log)!r}), {str(report)!r})")
    yield sized("Memory for analysing that log, with its report", memory)
    yield sized("The report of that log", report.stat().st_size / 1e6)


def table_of(folder, n):
    rng, table = np.random.default_rng(1), folder / f"{n}.csv"
    groups = rng.choice(list("abcdef"), n, p=[0.1] * 5 + [0.5])
    scores = rng.random(n) * np.where(groups == "f", 1, 0.9)  # so that every reserve binds
    ids = [f"A{row:07}" for row in range(n)]
    pl.DataFrame({"id": ids, "score": scores, "kind": groups}).write_csv(table)
    return str(table)


def draw(table, seats, **rules):
    return f"fc.save(fc.draw({table!r}, {seats}, **{rules}), {table + '.drawn'!r}, force=True)"


@benchmark
def large_draw(folder):
    (large, memory), (small, _) = best_alone(
        *(draw(table_of(folder, n), n // 100) for n in (10**6, 10**5))
    )
    work = "A real draw among a million, from file to receipt"
    yield timed(work, large, "A tenth of the applicants and seats", small)
    yield sized("Memory for a draw among a million", memory)


@benchmark
def draw_with_reserves(folder):
    table, reserves = table_of(folder, 200_000), dict.fromkeys("abcde", "12%")
    (plain, _), (ruled, memory) = best_alone(
        draw(table, 2000), draw(table, 2000, group="kind", reserve=reserves)
    )
    yield timed("A real draw among 200,000 with five reserves", ruled, "With none", plain)
    yield sized("Memory for that draw with reserves", memory)
