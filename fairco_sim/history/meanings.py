"""What an organisation's own words for outcomes and events mean."""

import re
import shlex
from collections.abc import Iterable, Mapping
from typing import Any

from fairco_sim.errors import InputError, listing, nearest, quote, suggest
from fairco_sim.tables.column_names import comparable
from fairco_sim.tables.doubt import Doubt

MEANINGS = ("applied", "offered", "accepted", "declined", "rejected", "withdrew", "waiting")

Means = tuple[tuple[str, str], ...]

# "Declined" is never here: a bank means rejected by it, and a college that its offer was refused.
_OBVIOUS = {
    "applied": r"applied|submitted|application (submitted|received)",
    "accepted": r"accept(ed)?|approved|hired|admitted|enrolled|funded|granted|awarded|successful",
    "rejected": r"reject(ed)?|denied|unsuccessful|not (selected|successful|funded|hired)"
    r"|ineligible",
    "withdrew": r"withdrew|withdrawn|withdrawal",
    "waiting": r"waiting|pending|open|undecided|in (progress|review|process)|under review|on hold",
}
_AN_OFFER = re.compile(r"offer(ed)?|offer (made|sent|extended)")
_LIKE_AN_OUTCOME = re.compile(
    r"accept|approv|declin|reject|refus|cancel|withdr|deni|hire|admit|fund|grant|award|clos|offer|decid|decision"
)


def as_means(means: Any) -> Means:
    """From a mapping, or as the command has them: `Hired=accepted`, or a list of such."""
    if isinstance(means, Mapping):
        means = list(means.items())
    found: dict[str, str] = {}
    for pair in means if isinstance(means, list | tuple) else [means] * (means is not None):
        # A value may itself hold an equals sign.
        parts = pair.rsplit("=", 1) if isinstance(pair, str) else pair
        if not isinstance(parts, list | tuple) or len(parts) != 2:
            raise InputError(
                f"--means expects VALUE=MEANING, as in Hired=accepted, but got {quote(pair)}."
            )
        value, meaning = parts
        if meaning not in MEANINGS:
            raise InputError(
                f"{quote(value)} cannot mean {quote(meaning)}. {suggest(meaning, MEANINGS)}"
            )
        if found.setdefault(str(value), meaning) != meaning:
            raise InputError(f"--means gives {quote(value)} two meanings.")
    return tuple(found.items())


def interpret(values: Iterable[str], means: dict[str, str], notes: list[str]) -> dict[str, str]:
    """The meaning of each value that was given one, or has an obvious one."""
    values, stated = list(values), {comparable(value): meaning for value, meaning in means.items()}
    if unused := [
        value for value in means if comparable(value) not in set(map(comparable, values))
    ]:
        notes.append(
            f"--means names {quote(unused[0])}, which is not there. {suggest(unused[0], values)}"
        )
    known = {value: stated[comparable(value)] for value in values if comparable(value) in stated}
    assumed = {
        value: meaning
        for value in values
        for meaning, words in _OBVIOUS.items()
        if value not in known and re.fullmatch(words, comparable(value))
    }
    if pairs := [
        f"{quote(value)} as {meaning}"
        for value, meaning in assumed.items()
        if comparable(value) != meaning
    ]:
        notes.append(f"took {listing(pairs)}.")
    return known | assumed


def is_like_applying(value: str) -> bool:
    """Whether it is a word for applying, or one spelled nearly so."""
    return nearest(value, ["applied", "submitted", "application received"], cutoff=0.8) is not None


def is_an_offer(value: str) -> bool:
    return bool(_AN_OFFER.fullmatch(comparable(value)))


def is_like_an_outcome(value: str) -> bool:
    return bool(_LIKE_AN_OUTCOME.search(comparable(value)))


def question(what: str, counts: Mapping[str, int], asked: list[str]) -> Doubt:
    """`counts` has the values to list, and `asked` those that need a meaning."""
    values = listing([f"{quote(value)} ({count:,})" for value, count in counts.items()], most=40)
    flags = " ".join(f"--means {shlex.quote(f'{value}=MEANING')}" for value in asked[:12])
    return Doubt(
        f"{what}: {values}. A MEANING is applied, offered (if the reply is another event), "
        "accepted, declined (they turned an offer down), rejected (you turned them down), withdrew "
        f"or waiting. Add to the command: {flags}",
        about="what its words mean",
        is_question=True,
    )
