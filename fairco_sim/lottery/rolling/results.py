"""What a round's steps come to: a `Batch`, or at the close a `Draw`."""

import functools
import json
from collections.abc import Mapping
from typing import Any

from attrs import evolve, field, frozen

from fairco_sim import files
from fairco_sim.file_formats import as_csv
from fairco_sim.lottery import commitments
from fairco_sim.lottery.drawing import Draw, chances_under, promised, seed_caution, with_result
from fairco_sim.lottery.formats.chances import ONE
from fairco_sim.lottery.formats.hashing import canonical, fingerprint
from fairco_sim.lottery.formats.steps import State, Step
from fairco_sim.lottery.rolling.requests import terms_of
from fairco_sim.lottery.terms import Input
from fairco_sim.tables.account import left_out_table
from fairco_sim.tables.text import same_form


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


def preview_of(
    state: State, new: Mapping[str, int], notes: list[str], reading: dict[str, Any] | None
) -> Batch:
    scores = _scores_of(new, state)
    return Batch(
        state.batches + 1, list(scores), state.held, [], None, None, notes, scores, reading
    )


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
    rejected = step.get("rejected", [])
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
    )


def draw_of(state: State, notes: list[str]) -> Draw:
    """`state` ends with the close."""
    step, entries, terms = state.steps[-1], state.entries, terms_of(state.steps[0])
    preview = chances_under(terms, Input(entries, terms.has_scores(entries), notes))
    preview.summary.update(format=commitments.FORMAT, fingerprint=fingerprint(step))
    if state.order is None:
        return promised(preview, step)
    places = {name: place for place, name in enumerate(entries.ids)}
    order, k = [places[name] for name in state.line], terms.seats.cohort
    drawn = with_result(preview, order[:k], order[k:], receipt_of(state))
    summary = drawn.summary | {"seed": step["seed"], "rejected": step["rejected"]}
    return evolve(drawn, summary=summary)


def receipt_of(state: State) -> dict[str, Any]:
    outcome = {"cohort": state.cohort, "waitlist": state.waitlist}
    return {"format": commitments.FORMAT, **outcome, "steps": json.loads(canonical(state.steps))}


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
