"""Checking a receipt, by drawing again."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from attrs import frozen

from fairco_sim import folders
from fairco_sim.errors import InputError, listing, quote
from fairco_sim.files import StrPath
from fairco_sim.lottery import commitments
from fairco_sim.lottery.formats.hashing import fingerprint, sealed
from fairco_sim.lottery.private.key import Key, organisers_folder
from fairco_sim.lottery.private.published import entries_of, held_by, is_a_page, page_differences
from fairco_sim.lottery.receipts import (
    Receipt,
    is_a_commitment,
    is_committed,
    is_of_a_round,
    is_private,
    load_receipt,
    unknown_keys,
)
from fairco_sim.lottery.redrawing import redraw, redraw_round
from fairco_sim.lottery.result import (
    written_table,
)
from fairco_sim.lottery.result_file import (
    RESULT_NAMES,
    columns_of,
    is_result_file,
    result_differences,
)
from fairco_sim.lottery.rolling import agreement, record
from fairco_sim.lottery.rolling.replay import replay
from fairco_sim.tables.source import Source, Table

_FILES = (record.FILE, "receipt.json", commitments.FILE, folders.PAGE)  # the fullest first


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
        """To compare with the published one. A draw with a seed has one only if it is private."""
        receipt = self.receipt
        if not self.passed or not (is_committed(receipt) or is_private(receipt)):
            return None
        if is_of_a_round(receipt):
            return fingerprint(receipt["steps"][-1])
        return fingerprint(receipt.get("commitment") or sealed(receipt))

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
            closed, its folder or `record.jsonl` will do too. So will a private draw's
            `commitment.json` or `check.html`.
        file: The applicants, in any order and any format or frame that gives the same ids and
            scores. A rolling round needs none, and nor does a private draw.
        selection: A result file to check too. By default, any that lies beside the receipt.

    Returns:
        A `Verification`.

    Raises:
        InputError: The receipt is damaged or too new, or the file cannot be read.
    """
    path = None if isinstance(receipt, Mapping) else _file_in(Path(receipt))
    stated = _stated_in(path) if path else load_receipt(receipt)
    key = _key_for(stated, path, has_a_file=file is not None or selection is not None)

    beside = [path.with_name(name) for name in RESULT_NAMES] if path else []
    results = [Path(selection)] if selection else list(filter(Path.is_file, beside))
    table = None if file is None else Source(file)
    for given in table.files if table else ():
        if is_result_file(given) and given not in map(Path.resolve, results):
            results.append(given)

    if is_of_a_round(stated):
        again, differences, notes = redraw_round(stated, table, path, key)
    elif table is None and not is_private(stated):
        raise InputError("A single draw is verified against its applicants. Give their FILE too.")
    else:
        again, differences, notes = redraw(stated, table, key)
    if is_private(stated) and not key and results and not _is_by_entry(results, stated):
        notes.append(f"With no {folders.KEY} here, the lists that name people were not checked.")
        results = []
    notes += key.doubts_about_the_list(path.parent) if key and path else []
    if path and not differences:
        differences += _published_differences(path, stated, notes)
    if path and (promise := path.with_name(commitments.FILE)).is_file() and promise != path:
        differences += (found := list(commitments.unkept(promise, stated)))
        notes += [f"{promise.name} was checked too, and is the receipt's own."] * (not found)
    for result in results if again and not differences else ():
        assert again is not None
        drawn = written_table(again)
        if key and not table:  # groups that have no rule are not published
            drawn = drawn.drop("group", strict=False)
        differences += (found := list(result_differences(result, drawn)))
        as_it_was = f" {agreement.AS_IT_WAS}" * is_of_a_round(stated)
        notes += [f"{result.name} was checked too, and agrees with the draw.{as_it_was}"] * (
            not found
        )
    if unknown := [quote(key) for key in unknown_keys(stated)]:
        notes.append(
            f"These keys of the receipt are unknown, and were not verified: {listing(unknown)}."
        )
    return Verification(differences, stated, notes)


def _file_in(path: Path) -> Path:
    if not path.is_dir():
        return path
    return next(filter(Path.exists, (path / name for name in _FILES)), path / "receipt.json")


def _stated_in(path: Path) -> Receipt:
    if path.suffix == ".jsonl":
        return {"format": 4, "steps": record.read_steps(path)}
    if is_a_page(path):
        if not is_private(stated := load_receipt({"format": 4, **held_by(path)})):
            raise InputError(f"{path} is not a {folders.PAGE}: it holds no private draw.")
        return stated
    return load_receipt(path)


def _key_for(stated: Receipt, path: Path | None, has_a_file: bool) -> Key | None:
    """A private draw is verified without one, unless a file that names people is to be."""
    if not is_private(stated):
        return None
    options = (stated["steps"][0] if is_of_a_round(stated) else stated).get("options")
    key = None
    if path:
        key = Key.load(organisers_folder(path.parent) if has_a_file else path.parent, options)
    if key is None and has_a_file:
        raise InputError(
            f"This draw is private, and only its organiser's {folders.KEY} says whose each entry "
            "is. Give a receipt that lies beside that, or give no file: it holds its own entries."
        )
    return key


def _is_by_entry(results: list[Path], stated: Receipt) -> bool:
    """As when someone with no key has revealed it."""
    if is_of_a_round(stated):
        return False
    entries = set(entries_of(stated).ids)
    return all(is_result_file(path) and entries & {*columns_of(path)["id"]} for path in results)


def _published_differences(path: Path, stated: Receipt, notes: list[str]) -> Iterator[str]:
    """Of the page beside a sound receipt, and of an organiser's `public`. It adds to the notes."""
    published, beside = stated, path.with_name(record.FILE)
    page = path if is_a_page(path) else path.with_name(folders.PAGE)
    if not is_private(stated):
        notes += [f"{page.name} was not checked: only a private draw has one."] * page.is_file()
        return
    if is_of_a_round(stated):
        published = {"steps": record.read_steps(beside) if beside.is_file() else stated["steps"]}
    elif is_a_commitment(stated) and (drawn := path.with_name("receipt.json")).is_file():
        published = load_receipt(drawn)
        notes.append("It has been drawn since. To check that, verify receipt.json.")
    if page.is_file():
        if is_of_a_round(stated) and not beside.is_file():
            published = _gone_on(page, published)
        yield from (found := list(page_differences(page, page.name, published)))
        notes += [f"{page.name} is the genuine page, and holds this draw."] * (not found)
    is_public = path.resolve().parent.name == folders.PUBLIC
    if strays := folders.strays_in(path.parent if is_public else path.parent / folders.PUBLIC):
        notes.append(
            f"{folders.PUBLIC}/ also has {listing(strays, spell=quote)}, which may give people "
            "away. Do not publish that."
        )
    if (copy := _file_in(path.parent / folders.PUBLIC)).is_file():
        theirs = verify(copy.with_name(path.name) if copy.with_name(path.name).is_file() else copy)
        name = f"{folders.PUBLIC}/"
        yield from (f"In {name}: {each}" for each in theirs.differences)
        if theirs and theirs.receipt != stated:
            yield f"{name} has another draw, or this one as it was at another step."
        notes += [f"{name} was checked too, and is this draw."] * (
            theirs.passed and theirs.receipt == stated
        )


def _gone_on(page: Path, published: Receipt) -> Receipt:
    """A round's page has any steps since the close, which its receipt lacks."""
    steps, known = held_by(page).get("steps"), published["steps"]
    if isinstance(steps, list) and steps[: len(known)] == known and replay(steps, len(known))[0]:
        return {"steps": steps}
    return published
