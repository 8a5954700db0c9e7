"""Running a rolling round: each call locks the folder, takes one step and saves it."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import Any, TypeVar

from attrs import frozen

from fairco_sim import files
from fairco_sim.errors import InputError, listing, quote
from fairco_sim.lottery import beacon
from fairco_sim.lottery.formats.hashing import fingerprint
from fairco_sim.lottery.formats.office import OFFERED, WITHDREW
from fairco_sim.lottery.formats.roll import Roll
from fairco_sim.lottery.formats.steps import REQUESTS, State
from fairco_sim.lottery.private import exposure
from fairco_sim.lottery.receipts import require_storable
from fairco_sim.lottery.result import Draw
from fairco_sim.lottery.rolling.cautions import cautions
from fairco_sim.lottery.rolling.folder import (
    Change,
    changing,
    keep_status_true,
    missing_files,
    read,
)
from fairco_sim.lottery.rolling.named import NamedState
from fairco_sim.lottery.rolling.newcomers import as_the_round_spells, newcomers, read_batch
from fairco_sim.lottery.rolling.requests import require_ready
from fairco_sim.lottery.rolling.results import Batch, batch_of, draw_of, preview_of, would_fill
from fairco_sim.lottery.rolling.standing import overview
from fairco_sim.lottery.rolling.taking import (
    if_last,
    last_draw,
    last_to_name,
    luck_of,
    named,
    once_drawn,
    repeated,
    take,
)
from fairco_sim.lottery.rolling.typed import corrected, dated, day_of
from fairco_sim.tables.column_names import comparable
from fairco_sim.tables.options import as_texts
from fairco_sim.tables.source import Source, Table
from fairco_sim.values import whole

_SETTLED = "Every seat is taken. To tell the waitlist no, repeat any `round accept`."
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
                none, only those who were corrected enter. With no seed, it only updates the kept
                columns, and needs no others but the ids.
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
        hints: dict[str, Any] = {"skip_missing": skip_missing, "sheet": sheet, "encoding": encoding}
        hints |= {"decimal": decimal, "header": header, "rows": rows}
        with changing(self.folder) as change:
            state, new, reading = change.state, Roll(), None
            notes, listed = list[str](), set[str]()
            change.kept.keep = list(as_texts(keep)) or change.kept.keep
            hints["keep"] = change.kept.keep
            if file is not None and change.kept.keep and not dry_run and seed is draw_at is None:
                return _update_kept(change, Source(file), hints)
            if file is not None:
                source = read_batch(state, table := Source(file), hints)
                (new, notes), reading = newcomers(state, source, table), source.reading
                ids = as_the_round_spells(source.entries.ids, state)
                notes += change.kept.update(ids, source.kept, may_go_back=False)
                listed = set(ids)
            if dry_run:
                notes += [*would_fill(state, new), *missing_files(self.folder, state)]
                notes += _exposures(state, new)
                return preview_of(state, new.scores, notes, reading)

            luck = luck_of(seed, draw_at)
            adds = [step for step in state.steps if step["step"] == "add"]
            same = [step for step in adds if listed.issuperset(step["applicants"])]
            is_repeat = any(luck.items() <= step.items() for step in same)
            if not new.scores and (is_repeat or not state.pending):
                nobody = f"{table} has nobody new" if listed else "Nobody waits to enter again"
                refusal = f"{nobody}, and nobody is drawn again with another seed."
                refusal += " With no seed, it only updates the kept columns." * bool(
                    change.kept.keep
                )
                then = repeated(state, same, luck, refusal)
                notes = [*(source.notes if listed else ()), *_since(then, state)]
                return _noting(batch_of(then, notes, reading), change.save())

            require_ready(state, late)
            for warning in (filling := would_fill(state, new)):
                _log.warning("Before drawing: %s", warning)
            notes += _exposures(state, new, is_chosen="seed" in luck)
            facts = {"groups": new.groups, "priorities": new.priorities, "late": late}
            request = {key: each for key, each in facts.items() if each} | luck
            take(state, "add", applicants=new.scores, **request, **dated(on, last_draw(state)))
            notes += [*filling, *[_SETTLED] * (late and state.office.is_settled)]
            result = batch_of(state, notes, reading)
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
        luck = luck_of(seed, draw_at)
        with changing(self.folder) as change:
            state = change.state
            if same := [step for step in state.steps if step["step"] == "close"]:
                refusal = "The round is closed, and is not drawn again with another seed."
                then = repeated(state, same, luck, refusal)
            else:
                take(state, "close", **dated(on, last_draw(state)), **luck)
                then = state
            result = draw_of(then, [*_since(then, state), *cautions(then.steps)])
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
        with self._recording() as change:
            state = change.state
            names = named(state, ids, "accept")
            earlier = {n for step in state.steps if step["step"] == "accept" for n in step["ids"]}
            settles = bool(state.waitlist) and state.office.is_settled and not keep_waitlist
            new = sorted(n for n in names if n not in earlier or state.office.status[n] == OFFERED)
            if new or settles:
                ways_in = ("applicants", "offered", "promoted", "order")
                since = filter(None, (last_to_name(state, new, key) for key in ways_in))
                request = dated(on, max(since, key=day_of, default=None))
                take(state, "accept", ids=new, settles=not keep_waitlist, **request)
        return if_last(state, "accept", names, "released")

    def withdraw(self, *ids: str, on: str | date | None = None) -> list[str]:
        """Record that the people with these `ids` have left, or declined. The draw is not told.

        Args:
            on: The date on which they did, if that was not today.

        Returns:
            Those who are offered a seat as a result. Earlier withdrawals add nobody to it.
        """
        with self._recording() as change:
            state = change.state
            names = named(state, ids, "withdraw")
            if new := sorted(name for name in names if state.office.status.get(name) != WITHDREW):
                take(
                    state, "withdraw", ids=new, **dated(on, last_to_name(state, new, "applicants"))
                )
        return if_last(state, "withdraw", names, "promoted")

    def seats(self, count: int, *, on: str | date | None = None) -> list[str]:
        """Raise the seats to `count`, perhaps as of the date `on`. Nobody told no comes back.

        Returns:
            Those on the waitlist who are offered the new ones. Before the close, nobody is yet.
        """
        count = whole(count, 1, name="seats")
        with self._recording() as change:
            state = change.state
            if count != state.office.seats or count == state.rules.cohort:
                take(state, "seats", seats=count, **dated(on, last_draw(state)))
        return if_last(state, "seats", set(), "promoted")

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
            id: Someone with no offer. If they were withdrawn by mistake, nothing need change.
            score: The right one, on the round's scale.
            reason: It is recorded, and `verify` shows it to anyone. A private round publishes it,
                and refuses one that has an id, or this person's kept name or address.
            group: The right one, if a rule names it, or `none`.
            priority: The right one, as the round states it, or `none`.
            on: The date on which this really happened, if that was not today.
        """
        with self._recording() as change:
            state = change.state
            (name,) = named(state, (id,), "correct")
            require_storable({"reason": reason})
            if isinstance(state, NamedState):
                own = [cell for (cell,) in change.kept.cells_of([name]).values()]
                exposure.require_nameless(reason, name, own, state.people.scores)
            request = {"id": name, **corrected(state, name, score, group, priority)}
            request["reason"] = reason
            last = last_to_name(state, [name], "id", "ids") or {}
            if {key: last[key] for key in REQUESTS["correct"] if key in last} == request:
                return
            take(
                state, "correct", **request, **dated(on, last_to_name(state, [name], "applicants"))
            )
            if group is not None:  # or the lists would go on showing the old one
                column = comparable(state.steps[0]["options"].get("group", ""))
                cells = {own: [group] for own in change.kept.columns if comparable(own) == column}
                change.kept.update([name], cells, may_go_back=True)
            if would_fill(state, Roll()):
                raise InputError(
                    f"The round is full, so a new entry for {quote(name)} would have no chance. "
                    "Nothing was changed. If they have no offer after the close, correcting it "
                    "then puts them at the end of the waitlist."
                )

    def status(self) -> dict[str, Any]:
        """How things stand: the terms, the counts, and who is where.

        The `cohort` is those `offered` a seat and those who have `accepted` one. Others are
        `held`, on the `waitlist` or `withdrawn`. `due` is the time of a committed draw, `tell`
        names the last step's list, and `notes` any list that is missing. It also brings
        `status.csv` up to date.
        """
        state = read(self.folder)
        notes = [*missing_files(self.folder, state), *keep_status_true(self.folder, state)]
        return overview(state) | {"notes": notes}

    @contextmanager
    def _recording(self) -> Iterator[Change]:
        with changing(self.folder) as change:
            yield change
            for note in change.save():
                _log.warning(note)


def _update_kept(change: Change, table: Source, hints: Mapping[str, Any]) -> Batch:
    state = change.state
    source = read_batch(state, table, hints, for_ids_alone=True)
    ids = as_the_round_spells(source.entries.ids, state)
    if new := [quote(name) for name in ids if name not in state.people.scores]:
        raise InputError(
            f"{table} has new applicants: {listing(new)}. Give --seed TEXT or --draw-at TIME."
        )
    notes = [*source.notes, *change.kept.update(ids, source.kept, may_go_back=True)]
    notes += change.save()
    return Batch(state.batches, [], state.held, [], fingerprint(state.steps[-1]), None, notes)


def reveal_round(folder: Path, signature: str | None, relay: str | None) -> Batch | Draw:
    with changing(folder) as change:
        state = change.state
        if not (promises := [step for step in state.steps if "beacon" in step]):
            raise InputError(f"{folder} has no commitment to reveal. --draw-at makes one.")
        future = promises[-1]["beacon"]
        if state.promise or signature:
            signature = beacon.obtain_signature(future, signature, relay)
        if state.promise:
            take(state, "reveal", signature=signature)
        then = once_drawn(state, promises[-1])
        result = (
            batch_of(then, [])
            if promises[-1]["step"] == "add"
            else draw_of(then, cautions(then.steps))
        )
        return _noting(result, change.save(result))


def _exposures(state: State, new: Roll, is_chosen: bool = False) -> list[str]:
    if not (isinstance(state, NamedState) and new.scores):
        return []
    return [
        *exposure.exposures((state.people | new).entries(), state.key.options.get("priority", ())),
        *exposure.small_batch(len(new.scores)),
        *[exposure.CHOSEN_CODES] * is_chosen,
    ]


def _noting(result: _Result, notes: list[str]) -> _Result:
    (result.notes if isinstance(result, Batch) else result.summary["notes"]).extend(notes)
    return result


def _since(then: State, now: State) -> list[str]:
    """For a step that is given again."""
    return [
        f"This was step {len(then.steps)}, and is shown as it was then. Nothing is new, so tell "
        "nobody from it. status.csv has the present."
    ] * (len(then.steps) < len(now.steps))
