"""Simulated rounds, written out as a tracking system would export them."""

from datetime import datetime

import polars as pl

import fairco_sim as fc
from fairco_sim.scenario.panels import panels_of
from fairco_sim.scenario.pool import draw_pool
from fairco_sim.scenario.shifts import end_of_work
from fairco_sim.simulation.trials import settled

MEANS = {"declined": "declined"}


def dates_of(scenario, seed=1, in_days=False):
    """A row for each application."""
    run = fc.simulate(scenario, seed, "batch")
    people = run.candidates.with_columns(decided=pl.col("arrived") + pl.col("wait"))
    times = [_dated(name, run.opens, in_days) for name in ("arrived", "decided")]
    return people.select("id", "score", "merit", "outcome", *times).rename({"arrived": "applied"})


def events_of(scenario, seed=1, with_offers=False, in_days=False):
    """A row for each event and each review, from the log that the actors write."""
    scenario, log = fc.load_scenario(scenario), []
    run = fc.simulate(scenario, seed, runtime="direct", listener=log.append)
    panels = {each.stage.name: each for each in panels_of(draw_pool(settled(scenario), seed))}
    places = {name: place for place, name in enumerate(run.candidates["id"])}
    rows, begun, heard = [], {}, {}
    for event in log:
        kind, who, t, stage = event["event"], event.get("candidate"), event["t"], event.get("stage")
        if kind == "applied":
            rows.append((who, "applied", None, t, None))
        elif kind == "review_started":
            begun[who, stage] = nth = begun.get((who, stage), -1) + 1
            days = panels[stage].luck.durations[places[who], nth]
            end = end_of_work(panels[stage].shifts, t, days)
            rows.append((who, stage, t, end, f"{stage}-{event.get('reviewer', len(rows))}"))
        elif kind == "notified" and event["notice"] == "offered":
            heard[who] = t
            rows += [(who, "offered", None, t, None)] * with_offers
        elif kind == "finished":
            rows.append(
                (who, event["outcome"], None, t if with_offers else heard.get(who, t), None)
            )
    table = pl.DataFrame(
        rows, {"id": str, "event": str, "start": float, "end": float, "by": str}, orient="row"
    )
    return table.with_columns(_dated(name, run.opens, in_days) for name in ("start", "end"))


def _dated(column, opens, in_days):
    seconds = (pl.col(column) * 86_400).round().cast(pl.Int64)
    moment = pl.lit(opens or datetime(2027, 1, 4)) + pl.duration(seconds=seconds)
    return moment.dt.strftime("%Y-%m-%d" if in_days else "%Y-%m-%d %H:%M:%S").alias(column)


def history_of_work(events, **more):
    columns = {"time": "end", "started": "start", "reviewer": "by"}
    return fc.analyze(events, means=MEANS, **columns | more)
