"""What a round's steps come to: a `Batch`, or at the close a `Draw`."""

import functools
import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from fairco_sim import files
from fairco_sim.errors import count_of
from fairco_sim.file_formats import as_csv
from fairco_sim.lottery import commitments
from fairco_sim.lottery.formats.chances import ONE
from fairco_sim.lottery.formats.hashing import canonical, fingerprint
from fairco_sim.lottery.formats.ladder_table import first_chances
from fairco_sim.lottery.formats.office import OFFERED, WAITLISTED, WITHDREW
from fairco_sim.lottery.formats.roll import Roll
from fairco_sim.lottery.formats.steps import State, Step
from fairco_sim.lottery.prospects import Prospects
from fairco_sim.lottery.result import Draw, chances_under, promised, with_result
from fairco_sim.lottery.rolling.named import as_recorded
from fairco_sim.lottery.rolling.requests import terms_of
from fairco_sim.lottery.rolling.standing import entered_again, tell_name, yet_to_enter_again
from fairco_sim.lottery.seeds import seed_caution
from fairco_sim.lottery.terms import Input
from fairco_sim.tables.account import left_out_table
from fairco_sim.tables.text import same_form
from fairco_sim.values import Floats


@frozen
class Batch:
    """What one `add` came to. The lists hold ids, and leave out those who withdrew.

    Attributes:
        batch: Its number, from 1.
        new: Those who applied in it.
        held: Everyone now on hold.
        rejected: Those whom it rejected, who can be told today.
        fingerprint: What to publish. None for a dry run.
        due: When `reveal` can draw it, while it is only committed.
        notes: What was skipped or assumed.
        scores: Those of the `new`, on the organiser's scale.
        reading: What became of each row of the table. None from `reveal`, which reads none.
        offered: Those whom it offered a seat, who can be told today.
        too_late: Those of the `rejected` who found the round full.
        waitlisted: With `late`, those whom it put on the waitlist, in order. Otherwise None.
        corrected: Those who entered again with it.
        tell: The name of its list of who is to be told what.
    """

    batch: int
    new: list[str] = field(repr=False)
    held: list[str] = field(repr=False)
    rejected: list[str] = field(repr=False)
    fingerprint: str | None
    due: str | None
    notes: list[str]
    scores: dict[str, float] = field(factory=dict, repr=False)
    reading: dict[str, Any] | None = field(default=None, repr=False)
    offered: list[str] = field(factory=list, repr=False)
    too_late: list[str] = field(factory=list, repr=False)
    waitlisted: list[str] | None = field(default=None, repr=False)
    corrected: list[str] = field(factory=list, repr=False)
    tell: str | None = field(default=None, repr=False)


def preview_of(
    state: State, new: Mapping[str, int], notes: list[str], reading: dict[str, Any] | None
) -> Batch:
    scores = _scores_of(new, state)
    batch = Batch(
        state.batches + 1, list(scores), state.held, [], None, None, notes, scores, reading
    )
    return evolve(batch, corrected=yet_to_enter_again(state))


def would_fill(state: State, new: Roll) -> list[str]:
    """A sentence, if some of these would find no room. How many depends on their order."""
    if not state.is_a_ladder or state.order is not None:
        return []
    standings, names = state.standings(new), [*state.pending, *new.scores]
    if not (late := len(names) - len(standings.with_room(names)[0])):
        return []
    if standings.marks.full is not None:
        some = f"about {late:,} of these have" if late < len(names) else "nobody in this batch has"
        return [f"The round is full, so {some} {'no' if late < len(names) else 'a'} chance."]
    has_reserves = bool(state.rules.reserve)
    return [
        "This batch fills the round: more have come, or better, than the forecast allowed for. "
        "A lot decides their order. The first who finds no room has no chance, and nor has anyone "
        f"after, in this batch or a later one{', unless a reserve needs them' * has_reserves}."
    ]


def batch_of(state: State, notes: list[str], reading: dict[str, Any] | None = None) -> Batch:
    """`state` ends with the batch's own step."""
    step = state.steps[-1]
    scores = _scores_of(_request(state)["applicants"], state)
    due = step["beacon"]["due"] if "beacon" in step else None
    notes = [*notes, *_seed_notes(state)]
    if state.batches == 1 and terms_of(state.steps[0]).spec.traits.shifts_its_grid and not due:
        notes.append(
            "This seed also fixes where groups of scores begin, which is now public. Later scores "
            "must not be chosen with that in mind."
        )
    rejected, office = step.get("rejected", []), state.office
    too_late = {state.id_of.get(entry, entry) for entry in step.get("too_late", ())}
    return Batch(
        state.batches,
        list(scores),
        state.held,
        rejected,
        fingerprint(step),
        due,
        notes,
        scores,
        reading,
        offered=office.newly(OFFERED),
        too_late=[name for name in rejected if name in too_late],
        waitlisted=office.newly(WAITLISTED) if "joined" in step else None,
        corrected=entered_again(state.steps[:-1]),
        tell=tell_name(state),
    )


def draw_of(state: State, notes: list[str]) -> Draw:
    """`state` ends with the close."""
    step, entries, terms = state.steps[-1], state.people.entries(), terms_of(state.steps[0])
    if terms.ruling.rules_groups:  # even if nobody has one
        entries = replace(entries, groups=entries.groups or [""] * len(entries.ids))
    if terms.ruling.quotas.priority:
        entries = replace(entries, priorities=entries.priorities or [0] * len(entries.ids))
    source = Input(entries, terms.has_scores(entries), [*notes, *_shortfall(state)])
    preview = chances_under(terms, source, _own_chances(state, entries.ids))
    preview.summary.update(format=_receipt_format(state), fingerprint=fingerprint(step))
    preview.summary["seats_now"] = state.office.seats
    if state.order is None:
        return promised(preview, step)
    places = {name: place for place, name in enumerate(entries.ids)}
    lists = ([places[name] for name in each] for each in (state.office.seated, state.waitlist))
    drawn = with_result(preview, next(lists), next(lists), receipt_of(state))
    told = {"rejected": step["rejected"], "offered": state.office.newly(OFFERED)}
    return evolve(
        drawn, summary=drawn.summary | {"seed": step["seed"], **told, "tell": tell_name(state)}
    )


def _own_chances(state: State, ids: list[str]) -> Floats | None:
    """Of each person's own entry, among all entries. None where they are a single draw's."""
    if state.is_a_ladder:
        standings = state.standings(Roll())
        # Before a committed close is drawn, those who were corrected have yet to enter.
        standings = replace(standings, names=[*standings.names, *state.pending])
        chances = first_chances(standings)
    elif state.entry_of:
        everyone = Prospects(terms_of(state.steps[0]), state.roll.entries())
        chances = dict(zip(everyone.entries.ids, np.asarray(everyone.chances), strict=True))
    else:
        return None
    return np.array([float(chances.get(state.entry_of.get(name, name), 0)) for name in ids])


def _shortfall(state: State) -> Iterator[str]:
    """What a wrong forecast, or a correction, did."""
    rules, late = state.rules, sum(len(step.get("too_late", ())) for step in state.steps)
    if late:
        yield f"{late:,} found the round full, and had no chance. The promise is for the others."
    if state.entry_of:
        yield "A void entry stays in the draw, and any seat that it wins passes down the waitlist."
    drawn = len(state.order or ()) + sum(len(step.get("offered", ())) for step in state.steps)
    gone = len(state.id_of) + len(state.office.who_is(WITHDREW))
    short = min(rules.places, len(state.roll.scores) - late) - drawn - gone
    empty = min(short, max(0, rules.cohort - len(state.cohort)))
    if rules.expect[0] and not rules.cap and state.order is not None and short > 0:
        yield (
            f"{count_of(short, 'place')} went to nobody: {empty:,} of the seats, and the rest on "
            f"the waitlist. Too many were told no early, on a forecast of at least "
            f"{rules.expect[0]:,}, and {len(state.people.scores):,} applied."
        )


def _receipt_format(state: State) -> int:
    return 4 if state.is_a_ladder else commitments.FORMAT


def receipt_of(state: State) -> dict[str, Any]:
    if "recorded" in state.steps[0]:
        state = State.after(as_recorded(state.steps))
    outcome = {"cohort": state.cohort, "waitlist": state.waitlist}
    return {
        "format": _receipt_format(state),
        **outcome,
        "steps": json.loads(canonical(state.steps)),
    }


def list_name(result: Batch | Draw) -> str:
    return _list_name(result.batch if isinstance(result, Batch) else None)


def _list_name(batch: int | None) -> str:
    return f"rejected-{batch or 'at-close'}.csv"


def left_out_name(batch: Batch) -> str:
    return f"left-out-{batch.batch}.csv"


def lists_of(state: State) -> dict[str, list[str]]:
    """Those whom each draw rejected, by the name of their list."""
    draws = [step for step in state.steps if "rejected" in step]
    return {
        _list_name(None if "order" in step else number): step["rejected"]
        for number, step in enumerate(draws, 1)
    }


def at_the_close(state: State) -> State | None:
    ends = [place for place, step in enumerate(state.steps, 1) if "order" in step]
    if ends == [len(state.steps)]:
        return state
    return State.after(state.steps[: ends[0]]) if ends else None


def left_out_file(batch: Batch) -> dict[str, files.Content]:
    rows = (batch.reading or {}).get("left_out")
    return {left_out_name(batch): as_csv(left_out_table(rows))} if rows else {}


def _scores_of(applicants: Mapping[str, int], state: State) -> dict[str, float]:
    on_own_scale = functools.cache(terms_of(state.steps[0]).on_own_scale)
    return {
        name: on_own_scale(applicants[name] / ONE) for name in sorted(applicants, key=same_form)
    }


def _request(state: State) -> Step:
    return next(step for step in reversed(state.steps) if step["step"] in ("add", "close"))


def _seed_notes(state: State) -> list[str]:
    *earlier, seed = (step.get("seed") for step in state.steps)
    if seed is None:
        return []
    used = "This seed was used before, so the result could be known early. Use a new one each time."
    return [*seed_caution(seed), *[used] * (seed in earlier)]
