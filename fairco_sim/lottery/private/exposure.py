"""What a private draw could still give away, and what it asks people to take on trust."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from fairco_sim.errors import InputError, listing, quote
from fairco_sim.lottery.formats.entries import Entries
from fairco_sim.tables.numerals import is_number
from fairco_sim.wording import joined

FEW = 5  # among fewer, whoever knows a little can tell which entry is whose

CHOSEN_CODES = (
    "The codes were made when the seed was already known, and they decide the draw as much as it "
    "does. So nobody can tell that they were not chosen to favour someone, even if the seed was "
    "announced in time. --draw-at fixes them before the number exists."
)
ROW_NUMBERS = (
    "The ids are row numbers, so two people could be sent the same id and code and never know. "
    "Use ids that each applicant knows to be their own, such as an email address."
)
_SEES = "can find their score and result, or nearly"


def exposures(entries: Entries, priorities: Sequence[str]) -> Iterator[str]:
    """A sentence for each kind of published fact that singles people out."""
    every = {"group": entries.groups, "priority": entries.priorities, "amount": entries.amounts}
    facts: dict[str, list[Any]] = {name: each for name, each in every.items() if each}
    if groups := _rare(entries.groups):
        names = [f"{quote(name) if name else 'all others'} ({n})" for name, n in groups.items()]
        yield (
            f"These groups are so small that they give people away: {listing(names)}. Groups with "
            f"a rule are published, so whoever knows that someone is in one {_SEES}."
        )
    if ranks := _rare(entries.priorities):
        names = [f"{quote(priorities[r - 1]) if r else 'none'} ({n})" for r, n in ranks.items()]
        yield (
            f"So few have these priorities that they give people away: {listing(names)}. Whoever "
            f"knows that someone has one {_SEES}."
        )
    if amounts := _rare(entries.amounts):
        yield (
            f"{amounts.total():,} of the {len(entries.ids):,} ask for an amount so distinct "
            f"that it gives them away: fewer than {FEW} ask for it. Amounts are published, so "
            f"whoever knows what someone asked for {_SEES}."
        )
    alone, together = list(map(_rare, facts.values())), _rare(zip(*facts.values(), strict=True))
    hidden = [each for each in together if not any(map(Counter.__contains__, alone, each))]
    if count := sum(together[each] for each in hidden):
        yield (
            f"For {count:,} of the {len(entries.ids):,}, {joined(list(facts))} together give "
            f"them away: fewer than {FEW} have the same. Whoever knows those {_SEES}."
        )


def few_winners(offers: int) -> list[str]:
    text = "With so few offers, naming who has one nearly gives away their score."
    return [text] * (0 < offers < FEW)


def small_batch(size: int) -> list[str]:
    text = f"This batch is so small that whoever knows when its people applied {_SEES}."
    return [text] * (0 < size < FEW)


def require_nameless(reason: object, name: str, kept: Iterable[str], ids: Iterable[str]) -> None:
    """A reason is published for good. It is about `name`, who has these `kept` cells."""
    said = _plainly(str(reason))

    def is_in(text: str) -> bool:
        return (
            bool(text)
            and text in said
            and bool(re.search(rf"(?<!\w){re.escape(text)}(?!\w)", said))
        )

    # A short word or number may well mean something else, as in "typed as 19".
    others = (each for each in (*kept, *ids) if len(each) > (3 if is_number(each) else 2))
    if named := [quote(each) for each in dict.fromkeys([name, *others]) if is_in(_plainly(each))]:
        raise InputError(
            f"In a private round the reason is published, and this one has {listing(named)}, which "
            "could give someone away. Word it without that. Nothing was recorded."
        )


def _plainly(text: str) -> str:
    """Without capitals, accents or punctuation, which people type in many ways."""
    letters = (
        each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each)
    )
    return " ".join(re.findall(r"\w+", "".join(letters).casefold()))


def _rare(values: Iterable[Any] | None) -> Counter[Any]:
    return Counter({each: n for each, n in Counter(values or ()).items() if n < FEW})
