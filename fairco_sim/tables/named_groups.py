"""Finding the group that a rule names. A rule that missed some of its people would be silent."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping

from fairco_sim.errors import InputError, listing, nearest, quote
from fairco_sim.tables.column_names import comparable

_YES = {"yes", "y", "true", "t", "x", "1", "✓", "✔", "ja", "oui", "si", "sí", "sim", "tak"}
_NEAR = 0.85


def likeness(name: str) -> str:
    """What two spellings of one group have in common."""
    plain = comparable(name)
    return (
        "yes"
        if plain in _YES - {"x", "t", "y", "1"}
        else re.sub(r"(?<=\w)[-\u2010-\u2015. ]+(?=[^\W\d])|\.$", "", plain)
    )


def spelling_of(name: str, sizes: Mapping[str, int], among: str) -> str:
    """The one group that `name` means. `among` says where they are from, as `in 'Income'`."""
    found = [each for each in sizes if likeness(each) == likeness(name)]
    if not found:
        present = [quote(each) for each, _ in Counter(sizes).most_common() if each]
        close = nearest(name, {each.lower(): each for each in sizes})
        guess = next(
            (f" Did you mean {quote(each)}?" for each in sizes if each.lower() == close), ""
        )
        raise InputError(
            f"nobody {among} is {quote(name)}.{guess} "
            + (f"There is only {listing(present, 12)}." if present else "It is empty.")
            + " If none of them applied, leave that rule out."
        )
    _require_one(found + _short_forms_of_yes(found[0], sizes), sizes, among)
    return found[0]


def require_one_spelling_each(sizes: Mapping[str, int], among: str) -> None:
    spellings: dict[str, list[str]] = {}
    for name in sizes:
        spellings.setdefault(likeness(name), []).append(name)
    for names in spellings.values():
        _require_one(names, sizes, among)


def near_misses(name: str, sizes: Mapping[str, int], ruled: Iterable[str], among: str) -> list[str]:
    """Notes on groups that may be `name`, mistyped or with more said, and have no rule."""
    own, others = likeness(name), sizes.keys() - {name, "", *ruled}

    def is_near(other: str) -> bool:
        if re.sub(r"\d", "", own) == re.sub(r"\d", "", likeness(other)):
            return False  # Year 10 is no slip for Year 11
        is_part = own in map(likeness, re.split(r" *[,;/+&(] *", other))
        return is_part or nearest(own, [likeness(other)], _NEAR) is not None

    near = [f"{quote(each)} ({sizes[each]:,})" for each in sorted(others) if is_near(each)]
    return [f"{listing(near)} {among} did not count as {quote(name)}."] if near else []


def _short_forms_of_yes(name: str, sizes: Mapping[str, int]) -> list[str]:
    """Alone, X and Y may be two groups. Beside a yes, each is another way to say it."""
    said = [each for each in sizes if comparable(each) in _YES]
    has_a_word = any(likeness(each) == "yes" for each in said)
    return said if has_a_word and name in said else []


def _require_one(names: list[str], sizes: Mapping[str, int], among: str) -> None:
    if len(set(names)) > 1:
        counts = [f"{quote(each)} ({sizes[each]:,})" for each in sorted(set(names))]
        raise InputError(
            f"are {listing(counts)} {among} one group? If so, spell it one way. If not, give them "
            "names that differ more."
        )
