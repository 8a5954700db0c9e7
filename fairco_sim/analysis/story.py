"""One candidate's round, step by step."""

import math
from collections.abc import Iterator

import numpy as np
import polars as pl

from fairco_sim.dates import date_of
from fairco_sim.errors import InputError, quote, suggest
from fairco_sim.records.round_record import RoundRecord
from fairco_sim.records.timeline import Outcome, Timeline
from fairco_sim.values import from_unit

Step = tuple[float, str]  # its time is NaN if it never happened


def story(record: RoundRecord, table: pl.DataFrame, candidate: str) -> pl.DataFrame:
    """`table` is the round's candidates."""
    who = place_of(candidate, table["id"])
    people, person = record.timeline, table.row(who, named=True)
    worth = "score" if np.isnan(people.visits.score).all() else "merit"
    applied = f"Applied, with {worth} {_shown(people, person['merit'])}"
    steps = [
        (person["arrived"], f"{applied} and group {person['group']!r}"),
        *_notes(people, who),
        *_stages(people, who),
        *_draw(record, who, person["probability"]),
        *_ending(people, who, bool(record.draw.drawn[who])),
    ]
    return as_story(steps, people, who)


def place_of(candidate: str, ids: pl.Series) -> int:
    if (who := ids.index_of(str(candidate))) is None:
        advice = suggest(candidate, ids.head(5000)) if len(ids) else ""
        raise InputError(f"nobody in this round has the id {quote(candidate)}. {advice}".strip())
    return who


def as_story(steps: list[Step], people: Timeline, who: int) -> pl.DataFrame:
    steps = sorted((step for step in steps if not np.isnan(step[0])), key=lambda step: step[0])
    rows = pl.DataFrame(
        [(float(day), float(day - people.arrived[who]), what) for day, what in steps],
        schema=["day", "days_since_applying", "what"],
        orient="row",
    )
    if people.opens is None:
        return rows
    dates = [date_of(people.opens, day) for day in rows["day"]]
    return rows.with_columns(date=pl.Series(dates, dtype=pl.Datetime("ms")))


def logged(people: Timeline, ids: pl.Series, event: str | None) -> pl.DataFrame:
    notes = [note for note in people.notes if event in (None, note.event)]
    rows = [(n.time, n.event, n.actor, None if n.who is None else ids[n.who]) for n in notes]
    schema = {"t": float, "event": str, "actor": str, "candidate": str}
    details = []
    for name in dict.fromkeys(name for note in notes for name in note.details):
        values = [note.details.get(name) for note in notes]
        is_plain = not any(isinstance(value, list | dict) for value in values)
        details.append(pl.Series(name, values, None if is_plain else pl.Object, strict=False))
    return pl.DataFrame(rows, schema, orient="row").with_columns(details)


def _shown(people: Timeline, score: float) -> str:
    return f"{from_unit(score, people.scale):.3g}"


def _notes(people: Timeline, who: int) -> Iterator[Step]:
    for note in people.notes:
        if note.who == who:
            details = ", ".join(f"{name} {quote(value)}" for name, value in note.details.items())
            yield note.time, f"{note.actor}: {note.event}" + (f" ({details})" if details else "")


def _stages(people: Timeline, who: int) -> Iterator[Step]:
    visits = people.visits.take(people.visits.who == who)
    is_plain_review = [stage.name for stage in people.stages] == ["review"]
    for _, number, _, started, ended, passed, score in zip(*visits, strict=True):
        name = people.stages[number].name
        yield started, "Review began" if is_plain_review else f"Review began in {name}"
        scored = "" if np.isnan(score) else f", with score {_shown(people, score)}"
        if scored or not passed or not is_plain_review:  # or entering the draw says it all
            yield ended, f"{'Passed' if passed else 'Did not pass'} {name}{scored}"


def _draw(record: RoundRecord, who: int, chance: float | None) -> Iterator[Step]:
    entered, decided = record.timeline.entered[who], record.timeline.decided[who]
    if np.isnan(entered):
        return
    how = "Entered the draw" if decided == entered else "Entered the draw, and was held"
    if chance is not None:
        how += f"; their chance of a first offer came to {chance:.1%}"
    yield entered, how
    draw = record.draw
    if draw.closed is not None and decided > draw.closed:
        placed = "On" if draw.early.any() else "Placed on"  # they may have been on it already
        yield draw.closed, f"{placed} the waitlist as the round closed"
    if draw.drawn[who]:
        is_early = record.is_before_close(draw.early)[who]
        yield decided, "Given a seat before the close" if is_early else "Drawn for a seat"
    elif not draw.dropped[who]:
        yield decided, "Turned away, as the round was full" if draw.too_late[who] else "Ruled out"


def _ending(people: Timeline, who: int, was_drawn: bool) -> Iterator[Step]:
    outcome, answer = Outcome(people.outcome[who]), "offer" if was_drawn else "rejection"
    has_left = outcome is Outcome.WITHDREW
    yield people.answered[who], "Withdrew" if has_left else f"Received the {answer}"
    if people.lapsed[who]:
        yield people.finished[who], "Let the offer lapse"
    elif people.offered[who]:
        yield people.finished[who], f"{outcome.label.title()} the offer"
    yield (
        people.ended if outcome is Outcome.WAITING else math.nan,
        "Still waiting when the log ends",
    )
