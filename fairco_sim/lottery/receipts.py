"""Reading a receipt, and refusing one that is damaged."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fairco_sim import limits
from fairco_sim.errors import InputError, quote
from fairco_sim.file_formats import as_json
from fairco_sim.files import StrPath
from fairco_sim.lottery.formats.hashing import canonical
from fairco_sim.lottery.formats.rules import POLICY_OPTIONS
from fairco_sim.tables.text import decode_exactly, read_bytes

NEWEST_FORMAT = 4

Receipt = Mapping[str, Any]

_TEXT, _ABSENT = (str, type(None)), type(...)
_PARTS = {"options": dict, "input": dict, "seed": str, "cohort": list, "waitlist": list}
_OPTION_TYPES: dict[str, tuple[type, ...]] = {
    **{"cohort": (int,), "waitlist": (int,), "policy": (str,), "score": (str,)},
    **{"scale": (list, tuple, type(None)), "skip_missing": (bool,)},
    **dict.fromkeys(("id", "combine", "sheet", "encoding", "decimal"), _TEXT),
}
_SINCE_FORMAT_2: dict[str, tuple[type, ...]] = {
    **{"waitlist_order": (str,), "score": (str, list), "id": (*_TEXT, list)},
    **{"header": (int, str, _ABSENT), "rows": (str, _ABSENT)},
    **{"grades": (dict, _ABSENT), "missing": (list, _ABSENT)},
}
_SINCE_FORMAT_4: dict[str, tuple[type, ...]] = {
    **{"cohort": (int, type(None)), "priority": (list, _ABSENT)},
    **dict.fromkeys(("reserve", "cap"), (dict, _ABSENT)),
    **dict.fromkeys(("group", "budget", "amount", "last_award"), (str, _ABSENT)),
}
INPUT_HASHES = ("sha256", "groups_sha256", "priorities_sha256", "amounts_sha256")


def load_receipt(source: StrPath | Receipt) -> Receipt:
    try:
        receipt = source if isinstance(source, Mapping) else load_json(Path(source))
        if not isinstance(receipt, Mapping) or type(receipt.get("format")) is not int:
            raise InputError("is not a receipt: it has no `format`.")
        if not 1 <= receipt["format"] <= NEWEST_FORMAT:
            raise InputError(
                f"has format {receipt['format']}, but this release reads formats 1 to "
                f"{NEWEST_FORMAT}. Upgrade fairco-sim."
            )
        if is_of_a_round(receipt):  # whose replay finds any damage
            return receipt
        if is_a_commitment(receipt):
            if is_private(receipt):  # which holds its entries, and so can be checked as it is
                return receipt
            raise InputError("is a commitment. `fairco reveal` draws it, and writes the receipt.")
        for part, kind in _PARTS.items():
            value = receipt.get(part)
            if not isinstance(value, kind) or (kind is list and set(map(type, value)) - {str}):
                raise InputError(f"is damaged: `{part}` is {quote(value)}.")
        require_sound_options(receipt["options"], receipt["format"])
        if "budget" in receipt["options"] and not isinstance(receipt.get("awards"), dict):
            raise InputError(f"is damaged: `awards` is {quote(receipt.get('awards'))}.")
    except InputError as error:
        name = "the receipt" if isinstance(source, Mapping) else source
        raise InputError(f"{name}: {error}") from None
    return receipt


def is_of_a_round(receipt: Receipt) -> bool:
    return receipt["format"] in (3, 4) and isinstance(receipt.get("steps"), list)


def is_a_commitment(stated: Receipt) -> bool:
    return "beacon" in stated and "seed" not in stated


def is_private(stated: Receipt) -> bool:
    """Of a receipt, a commitment, or a round's steps in either."""
    if is_of_a_round(stated):
        return any(isinstance(step, dict) and "private" in step for step in stated["steps"][:1])
    holder = stated.get("commitment", stated)
    return bool(stated["format"] >= 4 and isinstance(holder, Mapping) and "entries" in holder)


def is_committed(receipt: Receipt) -> bool:
    """Format 3 is only for commitments and rounds. Later formats serve any draw."""
    has_proof = "commitment" in receipt or "signature" in receipt or is_of_a_round(receipt)
    return bool(receipt["format"] == 3 or (receipt["format"] > 3 and has_proof))


def require_sound_options(options: Mapping[str, Any], form: int) -> None:
    types = _OPTION_TYPES | (_SINCE_FORMAT_2 if form > 1 else {})
    types |= _SINCE_FORMAT_4 if form > 3 else {}
    for name in types.keys() | options.keys() - POLICY_OPTIONS:
        if type(options.get(name, ...)) not in types.get(name, ()):
            raise InputError(f"is damaged: the option {quote(name)} is missing or wrong.")


def require_storable(options: Mapping[str, Any]) -> None:
    """Before drawing: a receipt with these options must read back as it was written."""
    for name, value in options.items():
        try:
            is_kept = canonical(parse_json(as_json(value).decode())) == canonical(value)
        except (TypeError, ValueError):
            is_kept = False
        kinds = (_OPTION_TYPES | _SINCE_FORMAT_2 | _SINCE_FORMAT_4).get(name, (type(value),))
        if not is_kept or type(value) not in kinds:
            raise InputError(f"{name} cannot be {quote(value)}: a receipt could not hold it.")


def unknown_keys(receipt: Receipt) -> list[str]:
    if is_of_a_round(receipt):
        return [key for key in receipt if key not in ("format", "cohort", "waitlist", "steps")]
    if is_a_commitment(receipt):
        return sorted(
            receipt.keys() - {"format", "version", "options", "input", "entries", "beacon", "hash"}
        )
    known = ["format", "version", *_PARTS, *["commitment", "signature"] * is_committed(receipt)]
    known += ["entries"] * (is_private(receipt) and not is_committed(receipt))
    known += ["awards"] * ("budget" in receipt["options"])
    inner = [
        key for key in receipt["input"] if key not in ("candidates", "ids_sha256", *INPUT_HASHES)
    ]
    return [*(key for key in receipt if key not in known), *(f"input.{key}" for key in inner)]


def load_json(path: Path) -> Any:
    return parse_json(exact_text(path))


def exact_text(path: Path) -> str:
    text, _ = decode_exactly(read_bytes(path, limits.TABLE_BYTES))
    return text.lstrip("\ufeff").rstrip("\x1a\0")


def parse_json(text: str) -> Any:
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
