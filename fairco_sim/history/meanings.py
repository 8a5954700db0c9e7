"""What an organisation's own words for outcomes and events mean."""

import re
import shlex
from collections.abc import Iterable, Mapping

from fairco_sim.errors import InputError, listing, quote, suggest
from fairco_sim.tables.header import comparable

MEANINGS = ("applied", "accepted", "declined", "rejected", "withdrew", "waiting")

# "Declined" is never here: a bank means rejected by it, and a college that its offer was refused.
_OBVIOUS = {
    "applied": r"applied|submitted|application (submitted|received)",
    "accepted": r"accept(ed)?|approved|hired|admitted|enrolled|funded|granted|awarded|successful",
    "rejected": r"reject(ed)?|denied|unsuccessful|not (selected|successful|funded|hired)"
    r"|ineligible",
    "withdrew": r"withdrew|withdrawn|withdrawal",
    "waiting": r"waiting|pending|open|undecided|in (progress|review|process)|under review|on hold",
}
_LIKE_AN_OUTCOME = re.compile(
    r"accept|approv|declin|reject|refus|cancel|withdr|deni|hire|admit|fund|grant|award|clos|offer|decid|decision"
)


def checked(means: Mapping[str, str] | None) -> dict[str, str]:
    if not isinstance(means or {}, Mapping):
        raise InputError(f"means must map each value to its meaning, but got {quote(means)}.")
    for value, meaning in (means or {}).items():
        if meaning not in MEANINGS:
            raise InputError(
                f"{quote(value)} cannot mean {quote(meaning)}. {suggest(meaning, MEANINGS)}"
            )
    return {str(value): meaning for value, meaning in (means or {}).items()}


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


def is_like_an_outcome(value: str) -> bool:
    return bool(_LIKE_AN_OUTCOME.search(comparable(value)))


def question(what: str, counts: Mapping[str, int], asked: list[str]) -> InputError:
    """`counts` has the values to list, and `asked` those that need a meaning."""
    values = listing([f"{quote(value)} ({count:,})" for value, count in counts.items()], most=40)
    flags = " ".join(f"--means {shlex.quote(f'{value}=MEANING')}" for value in asked[:12])
    return InputError(
        f"{what}: {values}. A MEANING is applied, accepted, declined (they turned an offer down), "
        f"rejected (you turned them down), withdrew or waiting. Add to the command: {flags}"
    )
