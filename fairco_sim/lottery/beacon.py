"""drand's quicknet: a public random number every three seconds, which nobody can know early."""

import hashlib
import json
import re
import threading
import time
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from py_arkworks_bls12381 import GT, G1Point, G2Point

from fairco_sim import limits
from fairco_sim._version import __version__
from fairco_sim.errors import InputError, quote

CHAIN = "52db9ba70e0cc0f6eaf7803dd07447a1f5477735fd3f661792ba94600c84e971"
RELAY = "https://api.drand.sh"

_KEY = (
    "83cf0f2896adee7eb8b5f01fcad3912212c437e0073e911fb90022d3e760183c"
    "8c4b450b6a0a6c3ac6a5776a2d1064510d1fec758c921cc22b0e17e63aaf4bcb"
    "5ed66304de9cf809bd274ca73bab4af5a6e9c76a4bc09e76eae8991ef5ece45a"
)
_TAG = b"BLS_SIG_BLS12381G1_XMD:SHA-256_SSWU_RO_NUL_"
_GENESIS, _PERIOD = 1692803367, 3
_YEAR_10000 = 253_402_300_800  # Python has no dates from then on
_MOST_REPLY_BYTES = 10_000

Beacon = Mapping[str, Any]  # the `chain`, one `round` of it, and when that is `due`


def now() -> str:
    return _spell(time.time())


def beacon_at(when: str | datetime) -> Beacon:
    """The first round at or after a time."""
    try:
        moment = when if isinstance(when, datetime) else datetime.fromisoformat(when.strip())
    except (ValueError, AttributeError):
        raise InputError(
            f"--draw-at expects a time such as 2030-03-01T12:00+01:00, but got {quote(when)}."
        ) from None
    if moment.utcoffset() is None:
        raise InputError(
            f"--draw-at {when} has no zone. Add an offset such as +01:00, or Z for UTC."
        )
    number = max(1, 1 - int((_GENESIS - moment.timestamp()) // _PERIOD))
    if (due := _GENESIS + _PERIOD * (number - 1)) >= _YEAR_10000:
        raise InputError(f"--draw-at {when} is too late: the last round is in the year 9999.")
    return {"chain": CHAIN, "round": number, "due": _spell(due)}


def require_sound(beacon: Beacon) -> None:
    """People read `due`, so it must be the time of the round that is used."""
    if not isinstance(beacon, Mapping) or beacon != beacon_at(beacon.get("due", "")):
        raise InputError(f"{quote(beacon)} is not a round of quicknet with its time.")


def require_ahead(beacon: Beacon, of: str) -> None:
    if (
        datetime.fromisoformat(beacon["due"]) - datetime.fromisoformat(of)
    ).total_seconds() < _PERIOD:
        raise InputError(
            f"--draw-at must be later than {of}, but is {beacon['due']}. That number may be known."
        )


def require_signed(beacon: Beacon, signature: str) -> None:
    message = hashlib.sha256(beacon["round"].to_bytes(8)).digest()
    try:
        point = G1Point.from_compressed_bytes(bytes.fromhex(signature))
    except (ValueError, TypeError):
        point = None
    key = G2Point.from_compressed_bytes(bytes.fromhex(_KEY))
    if (
        point is None
        or point.to_compressed_bytes().hex() != signature  # or one point could give two seeds
        or not GT.pairing_check([point, -G1Point.hash_to_curve(message, _TAG)], [G2Point(), key])
    ):
        raise InputError(
            f"{quote(signature)} is not quicknet's signature for round {beacon['round']}. It is "
            "another round's, mistyped or forged."
        )


def obtain_signature(beacon: Beacon, given: str | None, relay: str | None) -> str:
    """As given, or else as fetched. Either way it is checked."""
    early = f"Round {beacon['round']} is not out yet. Come back at {beacon['due']}."
    is_early = now() < beacon["due"]
    if given is None and is_early:
        raise InputError(early)
    signature = _fetch(beacon, relay or RELAY) if given is None else given
    if in_a_reply := re.search(r'"signature"\s*:\s*"([^"]*)', signature):  # it was pasted whole
        signature = in_a_reply[1]
    signature = "".join(signature.lower().split()).removeprefix("0x")
    try:
        require_signed(beacon, signature)
    except InputError as error:
        raise InputError(f"{error} {early}" if is_early else str(error)) from None
    return signature


def _fetch(beacon: Beacon, relay: str) -> str:
    from urllib.request import Request, urlopen

    if not relay.startswith(("http://", "https://")):
        raise InputError(f"--relay must start with https://, but is {quote(relay)}.")
    url = f"{relay.rstrip('/').removesuffix('/' + CHAIN)}/{CHAIN}/public/{beacon['round']}"
    replies: list[bytes | Exception] = []

    def ask() -> None:
        try:
            request = Request(url, headers={"User-Agent": f"fairco-sim/{__version__}"})
            with urlopen(request, timeout=limits.RELAY_SECONDS) as response:
                replies.append(response.read(_MOST_REPLY_BYTES))
        except Exception as error:
            replies.append(error)

    # A socket's timeout is for each read, so a relay that drips bytes would outlast it.
    asker = threading.Thread(target=ask, daemon=True)
    asker.start()
    asker.join(limits.RELAY_SECONDS)
    if not replies or isinstance(replies[0], TimeoutError):
        problem = f"gave no answer in {limits.RELAY_SECONDS} seconds"
    elif isinstance(replies[0], Exception):
        problem = f"failed: {replies[0]}"
    else:
        try:
            return str(json.loads(replies[0])["signature"])
        except (ValueError, KeyError, TypeError, RecursionError):
            problem = "answered with no signature"
    raise InputError(
        f"{url} {problem}. Nothing was drawn. Try again, another --relay, or --signature."
    )


def _spell(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%SZ}"
