"""Checking a receipt, by drawing again."""

import itertools
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from attrs import evolve, frozen

from fairco_sim.errors import InputError, listing, quote
from fairco_sim.files import StrPath
from fairco_sim.lottery.drawing import chances_under, completed, settle_text_seed
from fairco_sim.lottery.receipts import load_receipt, unknown_keys
from fairco_sim.lottery.result_file import RESULT_NAMES, is_result_file, result_differences
from fairco_sim.lottery.terms import Input, Terms
from fairco_sim.tables.ids import same_form
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.text import CODE_PAGES


@frozen
class Verification:
    """What `verify` found. It is true only if nothing differs.

    Attributes:
        differences: Each thing that is not as the receipt says, as a sentence.
        receipt: The receipt that was checked.
        notes: What was skipped or assumed in reading, and what was or was not checked.
    """

    differences: list[str]
    receipt: Mapping[str, Any]
    notes: list[str]

    @property
    def passed(self) -> bool:
        """Whether nothing differs."""
        return not self.differences

    def __bool__(self) -> bool:
        return self.passed


def verify(
    receipt: StrPath | Mapping[str, Any], file: StrPath, *, selection: StrPath | None = None
) -> Verification:
    """Draw again with a receipt's options and seed, and list what differs.

    A pass shows that the cohort follows from this input and this seed. It cannot show that the
    seed was not chosen after trying several.

    Args:
        receipt: The path of a `receipt.json`, or its contents.
        file: The applicants, in any order and any format that gives the same ids and scores.
        selection: A result file to check too. By default, any that lies beside the receipt.

    Returns:
        A `Verification`.

    Raises:
        InputError: The receipt is damaged or too new, or the file cannot be read.
    """
    stated = load_receipt(receipt)
    terms = Terms.of({"waitlist_order": "shuffled", **stated["options"]})  # format 1 knew no other
    source = read_as_stated(terms, Path(file), stated["input"].get("sha256"))
    again = completed(
        chances_under(terms, source), terms, source.entries, settle_text_seed(stated["seed"])
    )
    assert again.receipt is not None
    differences, notes = list(_differences(stated, again.receipt)), again.summary["notes"]

    beside = (
        [] if isinstance(receipt, Mapping) else [Path(receipt).with_name(n) for n in RESULT_NAMES]
    )
    results = [Path(selection)] if selection else list(filter(Path.is_file, beside))
    if is_result_file(Path(file)) and not any(
        Path(file).resolve() == each.resolve() for each in results
    ):
        results.append(Path(file))
    for result in results if not differences else ():
        differences += (found := list(result_differences(result, again.candidates)))
        notes += [f"{result.name} says what was drawn."] * (not found)
    if unknown := [quote(key) for key in unknown_keys(stated)]:
        notes.append(
            f"These keys of the receipt are unknown, and were not verified: {listing(unknown)}."
        )
    return Verification(differences, stated, notes)


def read_as_stated(terms: Terms, path: Path, sha256: object) -> Input:
    """How the first file was read is only a hint for this one. The hash decides."""
    first: Input | None = None
    refusal: InputError | None = None
    for reading in _readings(terms.reading, path):
        try:
            source = evolve(terms, reading=reading).read(path)
        except InputError as error:
            refusal = refusal or error
            continue
        if source.entries.digest() == sha256:
            return source
        first = first or source
    if first is None:
        assert refusal is not None
        raise refusal
    return first


def _readings(stated: TableOptions, path: Path) -> Iterator[TableOptions]:
    encodings, decimals, sheets = (
        [hint, None] for hint in (stated.encoding, stated.decimal, stated.sheet)
    )
    hints = itertools.product(*map(dict.fromkeys, (encodings, decimals, sheets)))
    yield from (evolve(stated, encoding=e, decimal=d, sheet=s) for e, d, s in hints)
    # This file may need a hint that the first did not.
    plain = evolve(stated, encoding=None, decimal=None, sheet=None)
    if is_result_file(path):
        yield TableOptions()
    yield from (evolve(plain, decimal=mark) for mark in ("comma", "point"))
    if _is_legacy_text(path):
        yield from (evolve(plain, encoding=name) for name in CODE_PAGES)


def _is_legacy_text(path: Path) -> bool:
    try:
        path.read_bytes().decode()
    except UnicodeDecodeError:
        return not path.read_bytes().startswith((b"PK", b"PAR1", b"\xd0\xcf"))
    except OSError:
        pass
    return False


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
