"""Running a rolling round: each call locks the folder, takes one step and saves it."""

import logging
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

from attrs import frozen

from fairco_sim import files, folders
from fairco_sim._version import __version__
from fairco_sim.errors import InputError, listing, quote
from fairco_sim.lottery import beacon
from fairco_sim.lottery.drawing import Draw, settle_text_seed
from fairco_sim.lottery.formats.hashing import canonical, fingerprint, sealed
from fairco_sim.lottery.formats.steps import State, Step
from fairco_sim.lottery.quota_terms import QuotaTerms
from fairco_sim.lottery.receipts import require_storable
from fairco_sim.lottery.rolling import record
from fairco_sim.lottery.rolling.cautions import cautions, why_known
from fairco_sim.lottery.rolling.folder import changing, missing_files, read
from fairco_sim.lottery.rolling.newcomers import known_as, newcomers, read_batch
from fairco_sim.lottery.rolling.requests import step_for, terms_of
from fairco_sim.lottery.rolling.results import Batch, batch_of, draw_of, preview_of
from fairco_sim.lottery.terms import Terms
from fairco_sim.tables.source import Source, Table
from fairco_sim.tables.text import same_form

_Result = TypeVar("_Result", bound=Batch | Draw)


def open_round(
    folder: files.StrPath,
    cohort: int,
    *,
    policy: str = "smooth-linear",
    waitlist: int = 0,
    **options: Any,
) -> "Round":
    """Start a real round that is drawn a batch at a time. Its terms cannot change afterwards.

    Args:
        folder: Where its record is kept. Opening it again on the same terms changes nothing.
        cohort: The number of seats.
        policy: `smooth-linear`, `lean-linear`, `lean-ratio`, `uniform` or `top-k`.
        waitlist: How many more to draw at the close, in order.
        **options: The policy's options, and how files are read, as for `draw`.

    Returns:
        The `Round`.

    Raises:
        InputError: An option is invalid, or the folder holds other results.
    """
    terms = Terms.of({"cohort": cohort, "waitlist": waitlist, "policy": policy, **options})
    if terms.ruling != QuotaTerms() or terms.reading.keep:
        raise InputError("Only a single draw takes groups, priority, a budget or kept columns.")
    stated = terms.to_dict(2)
    require_storable(stated)
    terms_of({"options": stated})
    with folders.locked(folder) as place:
        if (place / record.FILE).exists():
            if canonical(read(place).steps[0]["options"]) != canonical(stated):
                raise InputError(f"{place} holds a round on other terms. Choose another folder.")
        elif earlier := folders.results_in(place) + [p.name for p in place.glob("rejected-*.csv")]:
            raise InputError(f"{place} holds other results ({listing(earlier)}). Choose another.")
        else:
            opening = {"step": "open", "at": beacon.now(), "previous": None, "options": stated}
            step = sealed(opening | {"format": record.FORMAT, "version": __version__})
            files.write_all(
                {place / record.FILE: record.lines_of(State.after([step]))}, files.Guard()
            )
    return Round(place)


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
        file: Table,
        *,
        seed: str | int | None = None,
        draw_at: str | datetime | None = None,
        dry_run: bool = False,
        skip_missing: bool = False,
        header: int | str | None = None,
        rows: str | tuple[int, int | None] | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
    ) -> Batch:
        """Take new applicants, and draw who stays on hold. It writes `rejected-N.csv`.

        Args:
            file: The new applicants, or the whole export so far: a path or a data frame.
            seed: Text that nobody knew when these scores were fixed.
            draw_at: In place of a seed, a later time with its zone. `reveal` then draws.
            dry_run: Only say who is new, and their scores.
            skip_missing: Leave out rows with no score yet. They can join a later batch.
            header: The line that names this file's columns, or `none`.
            rows: The first of its lines to read and the last, as `"5:20"`.
            sheet: This workbook's sheet.
            encoding: This file's, if it is not Unicode.
            decimal: This file's decimal mark, `point` or `comma`.

        Raises:
            InputError: A known score has changed, nobody is new, or the round is closed.
        """
        luck = {} if dry_run else _luck(seed, draw_at)
        hints: dict[str, Any] = {"skip_missing": skip_missing, "sheet": sheet, "encoding": encoding}
        hints |= {"decimal": decimal, "header": header, "rows": rows}
        table = Source(file)
        with changing(self.folder) as change:
            state = change.state
            source = read_batch(state, table, hints)
            new, notes = newcomers(state, source, table)
            if dry_run:
                notes += missing_files(self.folder, state)
                return preview_of(state, new, notes, source.reading)
            if new:
                _take(state, "add", applicants=new, **luck)
                result = batch_of(state, notes, source.reading)
                return _noting(result, change.save(result))
            listed = set(map(same_form, source.entries.ids))
            same = [
                step
                for step in state.steps
                if step["step"] == "add" and listed.issuperset(map(same_form, step["applicants"]))
            ]
            refusal = f"{table} has nobody new, and nobody is drawn again with another seed."
            then = _repeated(state, same, luck, refusal)
            result = batch_of(then, source.notes, source.reading)
            return _noting(result, change.save())

    def close(
        self, *, seed: str | int | None = None, draw_at: str | datetime | None = None
    ) -> Draw:
        """Draw the cohort and the waitlist from those on hold. It writes `receipt.json`.

        Args:
            seed: Text that nobody knew when the last batch was drawn.
            draw_at: In place of a seed, a later time with its zone. `reveal` then draws.

        Returns:
            A `Draw`, whose `summary["rejected"]` lists those left to be told no.
        """
        luck = _luck(seed, draw_at)
        with changing(self.folder) as change:
            state = change.state
            if same := [step for step in state.steps if step["step"] == "close"]:
                refusal = "The round is closed, and is not drawn again with another seed."
                then = _repeated(state, same, luck, refusal)
            else:
                _take(state, "close", **luck)
                then = state
            result = draw_of(then, cautions(then.steps))
            return _noting(result, change.save(result))

    def withdraw(self, *ids: str) -> list[str]:
        """Record that the people with these `ids` have left. The draw is not told.

        Returns:
            Those who get a seat as a result, from the top of the waitlist.
        """
        if not ids or not all(isinstance(name, str) for name in ids):
            raise InputError(f"withdraw takes one or more ids, as text, but got {quote(ids)}.")
        with changing(self.folder) as change:
            state = change.state
            names = {known_as(state, name.strip()) for name in ids}
            if leaving := sorted(names - state.left):
                _take(state, "withdraw", ids=leaving)
            for note in change.save():
                logging.getLogger("fairco_sim").warning(note)
        steps = [step for step in state.steps if names.intersection(step.get("ids", ()))]
        return [name for step in steps for name in step["promoted"] if name not in state.left]

    def status(self) -> dict[str, Any]:
        """How things stand: the terms, the counts, and the ids of those `held` and `withdrawn`.

        `due` is the time of a committed draw. Once `closed`, it has the `cohort` and `waitlist`.
        `notes` names any list that is missing from the folder.
        """
        state = read(self.folder)
        spec, seats = terms_of(state.steps[0]).spec, state.rules
        return {
            "policy": spec.name,
            "seats": seats.cohort,
            "places": seats.places,
            "batches": state.batches,
            "candidates": len(state.scores),
            "rejections": sum(len(step.get("rejected", ())) for step in state.steps),
            "hold_bound": spec.hold_bound(seats.places, len(state.scores)),
            "held": state.held,
            "withdrawn": sorted(state.left),
            "due": state.promise and state.promise["beacon"]["due"],
            "closed": state.order is not None,
            "cohort": state.cohort,
            "waitlist": state.waitlist,
            "fingerprint": fingerprint(state.steps[-1]),
            "notes": missing_files(self.folder, state),
        }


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
        result = batch_of(then, []) if then.order is None else draw_of(then, cautions(then.steps))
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
