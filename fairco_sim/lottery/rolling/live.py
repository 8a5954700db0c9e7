"""Running a rolling round: each call locks the folder, takes one step and saves it."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import Any, TypeVar

from attrs import frozen

from fairco_sim import files
from fairco_sim.errors import InputError, quote
from fairco_sim.lottery import beacon
from fairco_sim.lottery.drawing import Draw, settle_text_seed
from fairco_sim.lottery.formats.hashing import fingerprint
from fairco_sim.lottery.formats.office import ACCEPTED, OFFERED, REJECTED, WITHDREW
from fairco_sim.lottery.formats.roll import Roll
from fairco_sim.lottery.formats.steps import REQUESTS, State, Step
from fairco_sim.lottery.receipts import require_storable
from fairco_sim.lottery.rolling.cautions import cautions, why_known
from fairco_sim.lottery.rolling.folder import changing, keep_status_true, missing_files, read
from fairco_sim.lottery.rolling.newcomers import known_as, newcomers, read_batch
from fairco_sim.lottery.rolling.requests import require_ready, step_for, terms_of
from fairco_sim.lottery.rolling.results import Batch, batch_of, draw_of, preview_of, would_fill
from fairco_sim.lottery.rolling.standing import tell_name
from fairco_sim.lottery.rolling.typed import corrected, dated
from fairco_sim.tables.options import as_texts
from fairco_sim.tables.source import Source, Table
from fairco_sim.tables.text import same_form
from fairco_sim.values import whole

_log = logging.getLogger("fairco_sim")
_Result = TypeVar("_Result", bound=Batch | Draw)


def load_round(folder: files.StrPath) -> "Round":
    """Take up a round that `open_round` started in `folder`.

    Returns:
        The `Round`.

    Raises:
        InputError: The folder holds no round, or its record was changed or contradicts its lists.
    """
    read(Path(folder))
    return Round(Path(folder))


@frozen
class Round:
    """A real rolling round, as `open_round` and `load_round` give it.

    Every step is saved in `folder` before it is returned. Repeating a step gives the same answer,
    and repeating it with another seed raises `InputError`.
    """

    folder: Path

    def add(
        self,
        file: Table | None = None,
        *,
        seed: str | int | None = None,
        draw_at: str | datetime | None = None,
        dry_run: bool = False,
        late: bool = False,
        on: str | date | None = None,
        keep: str | Sequence[str] | None = None,
        skip_missing: bool = False,
        header: int | str | None = None,
        rows: str | tuple[int, int | None] | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
    ) -> Batch:
        """Take new applicants, and draw who is offered a seat, held or told no.

        Args:
            file: The new applicants, or the whole export so far: a path or a data frame. With
                none, only those who were corrected enter.
            seed: Text that nobody knew when these scores were fixed.
            draw_at: In place of a seed, a later time with its zone. `reveal` then draws.
            dry_run: Only say who is new, their scores, and whether they would fill the round.
            late: After the close, put them at the end of the waitlist, in a drawn order.
            on: The date on which this really happened, if that was not today.
            keep: Columns for `status.csv`, or `all`, in place of those named before.
            skip_missing: Leave out rows with no score yet. They can join a later batch.
            header: The line that names this file's columns, or `none`.
            rows: The first of its lines to read and the last, as `"5:20"`.
            sheet: This workbook's sheet.
            encoding: This file's, if it is not Unicode.
            decimal: This file's decimal mark, `point` or `comma`.

        Raises:
            InputError: A known score has changed, nobody is new, or the round is closed and
                they are not `late`.
        """
        luck = {} if dry_run else _luck(seed, draw_at)
        hints: dict[str, Any] = {"skip_missing": skip_missing, "sheet": sheet, "encoding": encoding}
        hints |= {"decimal": decimal, "header": header, "rows": rows}
        with changing(self.folder) as change:
            state, new, reading = change.state, Roll(), None
            notes, listed = list[str](), set[str]()
            if file is not None:
                table, keep = Source(file), as_texts(keep) or change.kept.keep
                source = read_batch(state, table, hints | {"keep": keep})
                (new, notes), reading = newcomers(state, source, table), source.reading
                ids = [state.known.get(same_form(name), name) for name in source.entries.ids]
                change.kept, listed = change.kept.with_table(keep, ids, source.kept), set(ids)
            if dry_run:
                notes += [*would_fill(state, new), *missing_files(self.folder, state)]
                return preview_of(state, new.scores, notes, reading)

            same = [
                step
                for step in state.steps
                if step["step"] == "add" and listed.issuperset(step["applicants"])
            ]
            is_repeat = any(luck.items() <= step.items() for step in same)
            if not new.scores and (is_repeat or not state.pending):
                nobody = (
                    "Nobody waits to enter again" if file is None else f"{table} has nobody new"
                )
                refusal = f"{nobody}, and nobody is drawn again with another seed."
                result = batch_of(
                    _repeated(state, same, luck, refusal), source.notes if listed else [], reading
                )
                return _noting(result, change.save())

            require_ready(state, late)
            for warning in (filling := would_fill(state, new)):
                _log.warning("Before drawing: %s", warning)
            facts = {"groups": new.groups, "priorities": new.priorities, "late": late}
            request = {key: each for key, each in facts.items() if each} | dated(
                on, _last_draw(state)
            )
            _take(state, "add", applicants=new.scores, **request, **luck)
            result = batch_of(state, notes + filling, reading)
            return _noting(result, change.save(result))

    def close(
        self,
        *,
        seed: str | int | None = None,
        draw_at: str | datetime | None = None,
        on: str | date | None = None,
    ) -> Draw:
        """Draw the cohort and the waitlist from those on hold. It writes `receipt.json`.

        Args:
            seed: Text that nobody knew when the last batch was drawn.
            draw_at: In place of a seed, a later time with its zone. `reveal` then draws.
            on: The date on which this really happened, if that was not today.

        Returns:
            A `Draw`, whose `summary` lists those newly `offered` a seat, and those `rejected`.
        """
        luck = _luck(seed, draw_at)
        with changing(self.folder) as change:
            state = change.state
            if same := [step for step in state.steps if step["step"] == "close"]:
                refusal = "The round is closed, and is not drawn again with another seed."
                then = _repeated(state, same, luck, refusal)
            else:
                _take(state, "close", **dated(on, _last_draw(state)), **luck)
                then = state
            result = draw_of(then, cautions(then.steps))
            return _noting(result, change.save(result))

    def accept(
        self, *ids: str, on: str | date | None = None, keep_waitlist: bool = False
    ) -> list[str]:
        """Record that the people with these `ids` have taken their offers.

        Args:
            on: The date on which they did, if that was not today.
            keep_waitlist: Leave people on the waitlist, even once every seat is accepted.

        Returns:
            Those on the waitlist who can be told no, since the seats are now settled.

        Raises:
            InputError: One of them has no offer.
        """
        with self._recording() as state:
            names = _named(state, ids, "accept")
            earlier = {n for step in state.steps if step["step"] == "accept" for n in step["ids"]}
            settles = bool(state.waitlist) and state.office.is_settled and not keep_waitlist
            if (new := sorted(names - earlier)) or settles:
                request = dated(on, _last_to_name(state, new, "offered", "promoted", "order"))
                _take(state, "accept", ids=new, settles=not keep_waitlist, **request)
        return _if_last(state, "accept", names, "released")

    def withdraw(self, *ids: str, on: str | date | None = None) -> list[str]:
        """Record that the people with these `ids` have left, or declined. The draw is not told.

        Args:
            on: The date on which they did, if that was not today.

        Returns:
            Those who are offered a seat as a result. Earlier withdrawals add nobody to it.
        """
        with self._recording() as state:
            names = _named(state, ids, "withdraw")
            if new := sorted(name for name in names if state.office.status.get(name) != WITHDREW):
                _take(
                    state, "withdraw", ids=new, **dated(on, _last_to_name(state, new, "applicants"))
                )
        return _if_last(state, "withdraw", names, "promoted")

    def seats(self, count: int, *, on: str | date | None = None) -> list[str]:
        """Raise the seats to `count`, perhaps as of the date `on`. Nobody told no comes back.

        Returns:
            Those on the waitlist who are offered the new ones. Before the close, nobody is yet.
        """
        count = whole(count, 1, name="seats")
        with self._recording() as state:
            if count != state.office.seats or count == state.rules.cohort:
                _take(state, "seats", seats=count, **dated(on, _last_draw(state)))
        return _if_last(state, "seats", set(), "promoted")

    def correct(
        self,
        id: str,
        score: float | str | None = None,
        *,
        reason: str,
        group: str | None = None,
        priority: str | None = None,
        on: str | date | None = None,
    ) -> None:
        """Void someone's entry. They enter again with the next batch, or at the close.

        After the close, that is `add(late=True)`, which puts them at the end of the waitlist.

        Args:
            id: Someone who has never had an offer.
            score: The right one, on the round's scale.
            reason: It is recorded, and `verify` shows it to anyone.
            group: The right one, if a rule names it, or `none`.
            priority: The right one, as the round states it, or `none`.
            on: The date on which this really happened, if that was not today.
        """
        with self._recording() as state:
            (name,) = _named(state, (id,), "correct")
            request = {
                "id": name,
                **corrected(state, name, score, group, priority),
                "reason": reason,
            }
            require_storable({"reason": reason})
            last = next((step for step in reversed(state.steps) if step.get("id") == name), {})
            if {key: last[key] for key in REQUESTS["correct"] if key in last} != request:
                _take(
                    state,
                    "correct",
                    **request,
                    **dated(on, _last_to_name(state, [name], "applicants")),
                )

    def status(self) -> dict[str, Any]:
        """How things stand: the terms, the counts, and who is where.

        The `cohort` is those `offered` a seat and those who have `accepted` one. Others are
        `held`, on the `waitlist` or `withdrawn`. `due` is the time of a committed draw, `tell`
        names the last step's list, and `notes` any list that is missing. It also brings
        `status.csv` up to date.
        """
        state = read(self.folder)
        spec, rules, office = terms_of(state.steps[0]).spec, state.rules, state.office
        marks = state.standings(Roll()).marks if state.is_a_ladder else None
        bound = spec.hold_bound(rules.places, len(state.roll.scores)) or 0
        if marks:  # it has a table for each group, and stretches for each priority
            bound = rules.places + (bound - rules.places + 1) * (rules.priorities + 1) * max(
                1, len(marks.highs)
            )
        return {
            "policy": spec.name,
            "seats": office.seats,
            "extra": rules.extra,
            "waitlist_places": rules.waitlist,
            "places": rules.places,
            "batches": state.batches,
            "candidates": len(state.people.scores),
            "rejections": len(office.who_is(REJECTED)),
            "hold_bound": bound + len(state.pending),
            "held": state.held,
            "withdrawn": sorted(office.who_is(WITHDREW)),
            "corrected": sorted(map(state.id_of.__getitem__, state.pending)),
            "due": state.promise and state.promise["beacon"]["due"],
            "full": bool(marks and marks.full is not None and state.order is None),
            "closed": state.order is not None,
            "cohort": state.cohort,
            "offered": [name for name in state.cohort if office.status[name] == OFFERED],
            "accepted": [name for name in state.cohort if office.status[name] == ACCEPTED],
            "waitlist": state.waitlist,
            "tell": tell_name(state),
            "fingerprint": fingerprint(state.steps[-1]),
            "notes": [*missing_files(self.folder, state), *keep_status_true(self.folder, state)],
        }

    @contextmanager
    def _recording(self) -> Iterator[State]:
        with changing(self.folder) as change:
            yield change.state
            for note in change.save():
                _log.warning(note)


def reveal_round(folder: Path, signature: str | None, relay: str | None) -> Batch | Draw:
    with changing(folder) as change:
        state = change.state
        if not (promises := [step for step in state.steps if "beacon" in step]):
            raise InputError(f"{folder} has no commitment to reveal. --draw-at makes one.")
        future = promises[-1]["beacon"]
        if state.promise or signature:
            signature = beacon.obtain_signature(future, signature, relay)
        if state.promise:
            _take(state, "reveal", signature=signature)
        then = _once_drawn(state, promises[-1])
        result = (
            batch_of(then, [])
            if promises[-1]["step"] == "add"
            else draw_of(then, cautions(then.steps))
        )
        return _noting(result, change.save(result))


def _take(state: State, kind: str, **request: Any) -> None:
    step = step_for(state, kind, beacon.now(), **request)
    # Not a rule of the format, under which stored records must still replay.
    if "beacon" in step and (why := why_known(step["beacon"], state.steps)):
        raise InputError(
            f"--draw-at is {step['beacon']['due']}, but {why}. Give a later time, and check this "
            "computer's clock."
        )
    state.absorb(step)


def _named(state: State, ids: Sequence[str], step: str) -> set[str]:
    if not ids or not all(isinstance(name, str) for name in ids):
        raise InputError(f"{step} takes one or more ids, as text, but got {quote(ids)}.")
    return {known_as(state, name.strip()) for name in ids}


def _if_last(state: State, kind: str, names: set[str], outcome: str) -> list[str]:
    """What a step came to, if it is the last. So repeating it gives the same, and nothing older."""
    last = state.steps[-1]
    is_this = last["step"] == kind and names.issuperset(last.get("ids", ()))
    return list(last[outcome]) if is_this else []


def _last_draw(state: State) -> Step | None:
    return next((step for step in reversed(state.steps) if "seed" in step), None)


def _last_to_name(state: State, ids: list[str], *keys: str) -> Step | None:
    steps = (
        s for s in reversed(state.steps) for key in keys if set(ids).intersection(s.get(key, ()))
    )
    return next(steps, None)


def _noting(result: _Result, notes: list[str]) -> _Result:
    (result.notes if isinstance(result, Batch) else result.summary["notes"]).extend(notes)
    return result


def _luck(seed: str | int | None, draw_at: str | datetime | None) -> dict[str, Any]:
    if (seed is None) == (draw_at is None):
        raise InputError("Give either --seed TEXT or --draw-at TIME.")
    return (
        {"seed": settle_text_seed(seed)}
        if draw_at is None
        else {"beacon": beacon.beacon_at(draw_at)}
    )


def _repeated(state: State, same: list[Step], luck: Mapping[str, Any], refusal: str) -> State:
    for step in reversed(same):
        if luck.items() <= step.items():
            return _once_drawn(state, step)
    raise InputError(refusal)


def _once_drawn(state: State, request: Step) -> State:
    """As things stood when a request had been drawn, or else when it was made."""
    start = state.steps.index(request)
    drawn = (at for at in range(start, len(state.steps)) if "seed" in state.steps[at])
    return State.after(state.steps[: next(drawn, start) + 1])
