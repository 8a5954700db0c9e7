"""Large logs, reports and tables."""

from functools import partial

import numpy as np
import polars as pl
from harness import Result, alone, best_times, round_of

import fairco_sim as fc


def million_line_log(folder):
    log = folder / "million.jsonl"
    if not log.exists():
        fc.simulate(round_of(10**6, 100), runtime="asyncio", log=log)
    theirs, ours = best_times(
        partial(pl.read_ndjson, log), lambda: fc.analyze(log).summary, repeats=3
    )
    detail = f"{ours:.1f} s against {theirs:.1f}"
    yield Result(
        "Analysing a million candidates ÷ polars.read_ndjson", ours / theirs, detail, at_most=3
    )
    report = folder / "report.html"
    _, memory = alone(f"fc.write_report(fc.analyze({str(log)!r}), {str(report)!r})")
    yield Result("Its memory, report included", memory, at_most=2000, unit=" MB")
    yield Result("Its report", report.stat().st_size / 1e6, at_most=5, unit=" MB")


def million_row_draw(folder):
    def draw(n):
        table = folder / f"{n}.csv"
        ids, scores = [f"A{row:07}" for row in range(n)], np.random.default_rng(1).random(n)
        pl.DataFrame({"id": ids, "score": scores}).write_csv(table)
        return alone(f"fc.save(fc.draw({str(table)!r}, {n // 100}), {str(folder / str(n))!r})")

    (small, _), (large, memory) = draw(10**5), draw(10**6)
    detail = f"{large:.1f} s against {small:.1f}, start-up included"
    yield Result("File to receipt, a million rows ÷ 100,000", large / small, detail, at_most=15)
    yield Result("Its memory", memory, at_most=1000, unit=" MB")


def million_rows_with_reserves(folder):
    n, rng, table = 10**6, np.random.default_rng(1), folder / "groups.csv"
    groups = rng.choice(list("abcdef"), n, p=[0.1] * 5 + [0.5])
    scores = rng.random(n) * np.where(groups == "f", 1, 0.9)  # so that every reserve binds
    ids = [f"A{row:07}" for row in range(n)]
    pl.DataFrame({"id": ids, "score": scores, "kind": groups}).write_csv(table)

    def draw(name, **rules):
        drawn = f"fc.draw({str(table)!r}, {n // 100}, **{rules})"
        return alone(f"fc.save({drawn}, {str(folder / name)!r})")

    plain, _ = draw("plain")
    ruled, memory = draw("ruled", group="kind", reserve=dict.fromkeys("abcde", "12%"))
    detail = f"{ruled:.1f} s against {plain:.1f}"
    yield Result("A million rows with five reserves ÷ without", ruled / plain, detail, at_most=2)
    yield Result("Its memory", memory, at_most=1000, unit=" MB")


BENCHMARKS = [million_line_log, million_row_draw, million_rows_with_reserves]
