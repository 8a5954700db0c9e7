"""One candidate's round, as a timeline."""

import math

import numpy as np
import polars as pl

from fairco_sim.errors import InputError, quote, suggest
from fairco_sim.records.trace import Outcome, Trace


def story(trace: Trace, people: pl.DataFrame, candidate: str) -> pl.DataFrame:
    who = people["id"].index_of(str(candidate))
    if who is None:
        advice = suggest(candidate, people["id"].head(5000)) if len(people) else ""
        raise InputError(f"nobody in this round has the id {quote(candidate)}. {advice}".strip())
    person, outcome = people.row(who, named=True), Outcome(trace.outcome[who])
    entered, decided, drawn = trace.entered[who], trace.decided[who], trace.drawn[who]
    closed = math.nan if trace.closed is None else trace.closed
    left = outcome is Outcome.WITHDREW
    chance = person["probability"]

    steps = [
        (
            person["arrived"],
            f"Applied, with score {person['score']:.3g} and group {person['group']!r}",
        ),
        (trace.review_started[who], "Review began"),
        (entered, "Entered the draw" if decided == entered else "Entered the draw, and was held"),
        (closed if decided > closed else math.nan, "Placed on the waitlist as the round closed"),
        (math.nan if trace.dropped[who] else decided, "Drawn for a seat" if drawn else "Ruled out"),
        (
            trace.answered[who],
            "Withdrew" if left else "Received the " + ("rejection", "offer")[int(drawn)],
        ),
    ]
    if outcome <= Outcome.DECLINED:
        steps.append((trace.finished[who], f"{outcome.name.title()} the offer"))
    if outcome is Outcome.WAITING:
        steps.append((trace.ended, "Still waiting when the log ends"))
    if chance is not None:
        steps[2] = (entered, f"{steps[2][1]}; their chance of a first offer came to {chance:.1%}")
    steps = sorted((step for step in steps if not np.isnan(step[0])), key=lambda step: step[0])
    return pl.DataFrame(
        [(float(day), float(day - person["arrived"]), what) for day, what in steps],
        schema=["day", "days_since_applying", "what"],
        orient="row",
    )
