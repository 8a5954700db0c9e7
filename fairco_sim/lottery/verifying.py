"""Checking a receipt, by drawing again."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from attrs import frozen

from fairco_sim import limits
from fairco_sim.errors import InputError, listing, quote
from fairco_sim.files import StrPath
from fairco_sim.lottery.drawing import NEWEST_FORMAT, draw
from fairco_sim.selection.catalogue import OPTIONS
from fairco_sim.tables.reader import same_form
from fairco_sim.tables.text import decode, read_bytes

_TEXT = (str, type(None))
_PARTS = {"options": dict, "input": dict, "seed": str, "cohort": list, "waitlist": list}
_OPTION_TYPES: dict[str, tuple[type, ...]] = {
    **{"cohort": (int,), "waitlist": (int,), "policy": (str,), "score": (str,)},
    **{"scale": (list, tuple, type(None)), "skip_missing": (bool,)},
    **dict.fromkeys(("id", "combine", "sheet", "encoding", "decimal"), _TEXT),
}


@frozen
class Verification:
    """What `verify` returns. It is true only if nothing differs."""

    differences: list[str]
    receipt: Mapping[str, Any]
    notes: list[str]  # what was skipped or assumed in reading the file

    @property
    def passed(self) -> bool:
        return not self.differences

    def __bool__(self) -> bool:
        return self.passed


def verify(receipt: StrPath | Mapping[str, Any], file: StrPath) -> Verification:
    """Redraw from the file with the receipt's options and seed, and list what differs.

    A pass shows that the cohort follows from this input and this seed. It cannot show that the
    seed was not chosen after trying several.
    """
    stated = _checked(receipt)
    options = {"waitlist_order": "shuffled", **stated["options"]}  # format 1 knew no other
    again = draw(file, seed=stated["seed"], **options)
    assert again.receipt is not None
    return Verification(list(_differences(stated, again.receipt)), stated, again.summary["notes"])


def _checked(source: StrPath | Mapping[str, Any]) -> Mapping[str, Any]:
    try:
        receipt = source if isinstance(source, Mapping) else _load(Path(source))
        if not isinstance(receipt, Mapping) or type(receipt.get("format")) is not int:
            raise InputError("is not a receipt: it has no `format`.")
        if not 1 <= receipt["format"] <= NEWEST_FORMAT:
            raise InputError(
                f"has format {receipt['format']}, but this release reads formats 1 to "
                f"{NEWEST_FORMAT}. Upgrade fairco-sim."
            )
        for part, kind in _PARTS.items():
            value = receipt.get(part)
            if not isinstance(value, kind) or (kind is list and set(map(type, value)) - {str}):
                raise InputError(f"is damaged: `{part}` is {quote(value)}.")
        options = receipt["options"]
        types = _OPTION_TYPES | ({"waitlist_order": (str,)} if receipt["format"] > 1 else {})
        for name in types.keys() | options.keys() - OPTIONS.keys():
            if name not in options or type(options[name]) not in types.get(name, ()):
                raise InputError(f"is damaged: the option {quote(name)} is missing or wrong.")
    except InputError as error:
        raise InputError(
            f"{'the receipt' if isinstance(source, Mapping) else source}: {error}"
        ) from None
    return receipt


def _load(path: Path) -> Any:
    text, _ = decode(read_bytes(path, limits.TABLE_BYTES))
    try:
        return json.loads(text, object_pairs_hook=_no_repeats)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not a receipt: not valid JSON ({error}).") from None


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A person would read the first `cohort`, and a program the second."""
    if len(merged := dict(pairs)) < len(pairs):
        raise InputError("is damaged: a key appears twice.")
    return merged


def _differences(stated: Mapping[str, Any], found: Mapping[str, Any]) -> Iterator[str]:
    if stated["format"] < found["format"]:
        yield f"Format {stated['format']} has no policy {quote(stated['options']['policy'])}."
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
