"""A promise to draw with a number that is not yet known, and the receipt that keeps it."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from fairco_sim.errors import InputError
from fairco_sim.lottery import beacon
from fairco_sim.lottery.formats.hashing import fingerprint, hash_of, sealed, seed_from
from fairco_sim.lottery.receipts import NEWEST_FORMAT, Receipt, load_json, require_sound_options

FILE = "commitment.json"
FORMAT = 3  # the first that has commitments


def commit(statement: Receipt, future: beacon.Beacon) -> dict[str, Any]:
    """The `statement` is all of a receipt that is known before its seed."""
    beacon.require_ahead(future, beacon.now())
    return sealed({**statement, "beacon": future})


def load(path: Path) -> Receipt:
    try:
        commitment: Receipt = load_json(path)
        require_sound(commitment)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return commitment


def require_sound(commitment: Any) -> None:
    if not isinstance(commitment, Mapping) or commitment.get("hash") != hash_of(commitment):
        raise InputError("The commitment was changed: it does not match its hash.")
    if commitment.get("format") not in range(FORMAT, NEWEST_FORMAT + 1):
        raise InputError("The commitment has an unknown format. Upgrade fairco-sim.")
    if not all(isinstance(commitment.get(part), dict) for part in ("options", "input", "beacon")):
        raise InputError("The commitment is damaged.")
    require_sound_options(commitment["options"], commitment["format"])
    beacon.require_sound(commitment["beacon"])


def broken_promises(receipt: Receipt) -> Iterator[str]:
    commitment: Any = receipt.get("commitment")
    try:
        require_sound(commitment)
        beacon.require_signed(commitment["beacon"], receipt.get("signature", ""))
        if seed_from(receipt["signature"]) != receipt["seed"]:
            yield "The seed is not the one that the signature gives."
    except InputError as error:
        yield str(error)
        return
    for part in ("options", "input"):
        if commitment[part] != receipt[part]:
            yield f"The receipt and its commitment differ in their {part}."


def unkept(path: Path, receipt: Receipt) -> Iterator[str]:
    """How a commitment that lies beside a receipt differs from the receipt's own."""
    try:
        commitment = load(path)
    except InputError as error:
        yield str(error)
        return
    if commitment not in (receipt, receipt.get("commitment")):
        drawn = "keeps another one" if "commitment" in receipt else "was not drawn under it"
        yield (
            f"{path.name}, beside the receipt, promises the draw with the fingerprint "
            f"{fingerprint(commitment)}, but the receipt {drawn}."
        )
