"""Drawing a receipt or a round again, and saying what differs."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from fairco_sim.errors import InputError, listing, quote
from fairco_sim.lottery import commitments
from fairco_sim.lottery.private.key import Key
from fairco_sim.lottery.private.published import entries_of, is_a_page
from fairco_sim.lottery.receipts import (
    Receipt,
    is_a_commitment,
    is_committed,
    is_private,
)
from fairco_sim.lottery.rereading import as_stated, published_input, read_as_stated
from fairco_sim.lottery.result import (
    Draw,
    chances_under,
    completed,
    with_key,
)
from fairco_sim.lottery.rolling import agreement, record, standing
from fairco_sim.lottery.rolling.cautions import cautions
from fairco_sim.lottery.rolling.folder import missing_files
from fairco_sim.lottery.rolling.named import NamedState
from fairco_sim.lottery.rolling.replay import replay
from fairco_sim.lottery.rolling.requests import terms_of
from fairco_sim.lottery.rolling.results import at_the_close, draw_of
from fairco_sim.lottery.seeds import settle_text_seed
from fairco_sim.lottery.terms import Terms
from fairco_sim.tables.source import Source
from fairco_sim.tables.text import same_form


def redraw(
    stated: Receipt, file: Source | None, key: Key | None
) -> tuple[Draw | None, list[str], list[str]]:
    """The draw, what differs, and notes."""
    if is_a_commitment(stated):
        try:
            commitments.require_sound(stated)
        except InputError as error:
            return None, [str(error)], []
    if is_private(stated) and entries_of(stated).description() != stated["input"]:
        return None, ["Its entries are not those that its hashes were made from."], []
    terms = Terms.stored(key.options if key else stated["options"])
    source = (
        read_as_stated(terms, file, stated["input"], key)
        if file
        else published_input(terms, stated, key)
    )
    differences = list(_input_differences(stated["input"], as_stated(source.entries, key)))
    if key and differences:
        return None, differences, []
    again = chances_under(terms, source)
    if not is_a_commitment(stated):
        seed = settle_text_seed(stated["seed"])
        again = completed(with_key(again, key, {}) if key else again, seed)
        broken = commitments.broken_promises(stated) if is_committed(stated) else ()
        differences = [*broken, *differences, *_differences(stated, again.receipt or {})]
    return again, differences, again.summary["notes"]


def redraw_round(
    stated: Receipt, file: Source | None, path: Path | None, key: Key | None
) -> tuple[Draw | None, list[str], list[str]]:
    """The draw at the close, what differs, and notes. `path` is the record's or the receipt's."""
    record.require_known_format(stated["steps"], "The receipt")
    state, differences = replay(stated["steps"])
    if state is None:
        return None, differences, []
    # Unlike a receipt, a record or a page may go on after the close, or end before it.
    is_record = path is not None and (path.suffix == ".jsonl" or is_a_page(path))
    if not is_record:
        differences += agreement.receipt_differences(stated, state)
    named = NamedState.of(state.steps, key) if key else state
    if file:
        own = named.people.entries()
        found = read_as_stated(terms_of(named.steps[0]), file, {"sha256": own.digest()})
        if found.entries.digest() != own.digest():
            differences.append(f"{file.name} has other ids or scores than the round.")

    # A receipt ends at the close, and a record that lies beside it has what came later.
    latest = state if is_record else None
    notes: list[str] = []
    if path and not is_record and (beside := path.with_name(record.FILE)).is_file():
        steps, problems = record.read_steps(beside), ["It does not begin with the receipt's steps."]
        if steps == state.steps:
            latest, problems = state, []
        elif steps[: len(state.steps)] == state.steps:
            latest, problems = replay(steps, checked=len(state.steps))
        differences += [f"{beside.name} lies beside the receipt. {each}" for each in problems]
    elif not is_record:
        notes.append("A receipt ends at the close. Later steps are in the round's record.")
    if latest and key:
        latest = named if latest is state else NamedState.of(latest.steps, key)
    if path and latest and not differences:
        knows_ids = bool(key) or not is_private(stated)
        lists = agreement.checked_files(path.parent)
        lists = [each for each in lists if knows_ids or each.name == "receipt.json"]
        differences += agreement.differences(lists, latest)
        if knows_ids and not differences:
            differences += standing.status_differences(path.parent, latest)
        notes += missing_files(path.parent, latest) if knows_ids and is_record else []
    closed = at_the_close(named)
    notes = [*cautions((latest or named).steps), *notes]
    return draw_of(closed, []) if closed else None, differences, notes


def _input_differences(was: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[str]:
    if was.get("candidates") != now["candidates"]:
        yield f"The file has {now['candidates']} candidates, not {quote(was.get('candidates'))}."
    elif was.get("ids_sha256") != now["ids_sha256"]:
        yield "The file has as many candidates as the receipt, but some ids differ."
    elif was.get("sha256") != now["sha256"]:
        yield "The file has the receipt's candidates, but at least one score differs."
    else:
        for part, one in (("groups", "group"), ("priorities", "priority"), ("amounts", "amount")):
            if was.get(f"{part}_sha256") != now.get(f"{part}_sha256"):
                yield f"The file has the receipt's candidates, but at least one {one} differs."


def _differences(stated: Mapping[str, Any], found: Mapping[str, Any]) -> Iterator[str]:
    if stated["format"] < found["format"]:
        yield f"Format {stated['format']} cannot have the options that this receipt has."
    for part in ("cohort", "waitlist"):
        claimed, drawn = ([same_form(name) for name in each[part]] for each in (stated, found))
        if extra := [quote(name) for name in sorted(set(claimed) - set(drawn))]:
            yield f"In the receipt's {part}, but not in the redraw: {listing(extra)}."
        if lost := [quote(name) for name in sorted(set(drawn) - set(claimed))]:
            yield f"In the redrawn {part}, but not in the receipt: {listing(lost)}."
        if not extra and not lost:
            if len(claimed) != len(drawn):
                yield f"The receipt's {part} names someone twice."
            elif part == "waitlist" and claimed != drawn:
                yield "The waitlist has the same people in another order."
    if "awards" in found:
        given, due = (
            {same_form(k): v for k, v in each["awards"].items()} for each in (stated, found)
        )
        if odd := [quote(who) for who in sorted({*given, *due}) if given.get(who) != due.get(who)]:
            yield f"The receipt and the redraw give different awards to {listing(odd)}."
