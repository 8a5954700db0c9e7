"""Checking a receipt, by drawing again."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from attrs import frozen

from fairco_sim.errors import InputError, listing, quote
from fairco_sim.files import StrPath
from fairco_sim.lottery import commitments
from fairco_sim.lottery.drawing import (
    Draw,
    chances_under,
    completed,
    written_table,
)
from fairco_sim.lottery.formats.hashing import fingerprint
from fairco_sim.lottery.receipts import (
    Receipt,
    is_committed,
    is_of_a_round,
    load_receipt,
    unknown_keys,
)
from fairco_sim.lottery.rereading import read_as_stated
from fairco_sim.lottery.result_file import (
    RESULT_NAMES,
    is_result_file,
    result_differences,
)
from fairco_sim.lottery.rolling import agreement, record, standing
from fairco_sim.lottery.rolling.cautions import cautions
from fairco_sim.lottery.rolling.folder import missing_files
from fairco_sim.lottery.rolling.replay import replay
from fairco_sim.lottery.rolling.requests import terms_of
from fairco_sim.lottery.rolling.results import at_the_close, draw_of
from fairco_sim.lottery.seeds import settle_text_seed
from fairco_sim.lottery.terms import Terms
from fairco_sim.tables.source import Source, Table
from fairco_sim.tables.text import same_form


@frozen
class Verification:
    """What `verify` found. It is true only if nothing differs.

    Attributes:
        differences: Each thing that is not as the receipt says, as a sentence.
        receipt: The receipt that was checked.
        notes: What was skipped or assumed in reading, what was or was not checked, and what is
            taken on trust, such as each withdrawal.
    """

    differences: list[str]
    receipt: Mapping[str, Any]
    notes: list[str]

    @property
    def passed(self) -> bool:
        """Whether nothing differs."""
        return not self.differences

    @property
    def fingerprint(self) -> str | None:
        """That of the commitment, or of a round's last step, to compare with the published one."""
        if not self.passed or not is_committed(self.receipt):
            return None
        receipt = self.receipt
        return fingerprint(
            receipt["steps"][-1] if is_of_a_round(receipt) else receipt["commitment"]
        )

    def __bool__(self) -> bool:
        return self.passed


def verify(
    receipt: StrPath | Mapping[str, Any],
    file: Table | None = None,
    *,
    selection: StrPath | None = None,
) -> Verification:
    """Draw again with a receipt's options and seed, and list what differs. It needs no network.

    A pass shows that the cohort follows from this input and this seed. Unless the draw was
    committed with `draw_at`, it cannot show that the seed was not chosen after trying several.

    Args:
        receipt: The path of a `receipt.json`, or its contents. For a rolling round, open or
            closed, its folder or `record.jsonl` will do too.
        file: The applicants, in any order and any format or frame that gives the same ids and
            scores. A rolling round needs none.
        selection: A result file to check too. By default, any that lies beside the receipt.

    Returns:
        A `Verification`.

    Raises:
        InputError: The receipt is damaged or too new, or the file cannot be read.
    """
    path = None if isinstance(receipt, Mapping) else Path(receipt)
    if path and path.is_dir():
        path /= record.FILE if (path / record.FILE).exists() else "receipt.json"
    is_record = path is not None and path.suffix == ".jsonl"
    stated = (
        {"format": 3, "steps": record.read_steps(path)}
        if path and is_record
        else load_receipt(path or receipt)
    )

    beside = [path.with_name(name) for name in RESULT_NAMES] if path else []
    results = [Path(selection)] if selection else list(filter(Path.is_file, beside))
    table = None if file is None else Source(file)
    for given in table.files if table else ():
        if is_result_file(given) and given not in map(Path.resolve, results):
            results.append(given)

    if is_of_a_round(stated):
        again, differences, notes = _redraw_round(stated, table, path)
    elif table is None:
        raise InputError("A single draw is verified against its applicants. Give their FILE too.")
    else:
        again, differences = _redraw(stated, table)
        notes = again.summary["notes"]
    if path and (promise := path.with_name(commitments.FILE)).is_file():
        differences += (found := list(commitments.unkept(promise, stated)))
        notes += [f"{promise.name} was checked too, and is the receipt's own."] * (not found)
    for result in results if again and not differences else ():
        assert again is not None
        differences += (found := list(result_differences(result, written_table(again))))
        as_it_was = f" {agreement.AS_IT_WAS}" * is_of_a_round(stated)
        notes += [f"{result.name} was checked too, and agrees with the draw.{as_it_was}"] * (
            not found
        )
    if unknown := [quote(key) for key in unknown_keys(stated)]:
        notes.append(
            f"These keys of the receipt are unknown, and were not verified: {listing(unknown)}."
        )
    return Verification(differences, stated, notes)


def _redraw(stated: Receipt, file: Source) -> tuple[Draw, list[str]]:
    terms = Terms.stored(stated["options"])
    source = read_as_stated(terms, file, stated["input"])
    again = completed(chances_under(terms, source), settle_text_seed(stated["seed"]))
    assert again.receipt is not None
    broken = commitments.broken_promises(stated) if is_committed(stated) else ()
    return again, [*broken, *_differences(stated, again.receipt)]


def _redraw_round(
    stated: Receipt, file: Source | None, path: Path | None
) -> tuple[Draw | None, list[str], list[str]]:
    """The draw at the close, what differs, and notes. `path` is the record's or the receipt's."""
    record.require_known_format(stated["steps"], "The receipt")
    state, differences = replay(stated["steps"])
    if state is None:
        return None, differences, []
    is_record = path is not None and path.suffix == ".jsonl"
    if not is_record:
        differences += agreement.receipt_differences(stated, state)
    if file:
        own = state.people.entries()
        found = read_as_stated(terms_of(state.steps[0]), file, {"sha256": own.digest()})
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
    if path and latest and not differences:
        differences += agreement.differences(agreement.checked_files(path.parent), latest)
        differences += standing.status_differences(path.parent, latest) if not differences else ()
        notes += missing_files(path.parent, latest) if is_record else []
    closed = at_the_close(state)
    notes = [*cautions((latest or state).steps), *notes]
    return draw_of(closed, []) if closed else None, differences, notes


def _differences(stated: Mapping[str, Any], found: Mapping[str, Any]) -> Iterator[str]:
    if stated["format"] < found["format"]:
        yield f"Format {stated['format']} cannot have the options that this receipt has."
    was, now = stated["input"], found["input"]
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
