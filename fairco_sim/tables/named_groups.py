"""Finding the group that a rule names. A rule that missed some of its people would be silent."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from itertools import combinations

from fairco_sim.errors import InputError, listing, nearest, quote
from fairco_sim.selection.stated_quotas import EVERY_GROUP
from fairco_sim.tables.column_names import comparable
from fairco_sim.wording import joined

_YES = {"yes", "y", "true", "t", "x", "1", "✓", "✔", "ja", "oui", "si", "sí", "sim", "tak"}
_SHORT_FOR_YES = {"x", "t", "y", "1"}
_NOT = {"no", "non", "not"}
_PARTING = re.compile(r"(?<=\w)[-\u2010-\u2015. ]+(?=[^\W\d])|\.$")
_ACCENTS = re.compile(r"(?<=[a-z])[\u0300-\u036f]+")
_NEAR, _MOST_COMPARED = 0.8, 200


def likeness(name: str) -> str:
    """What two spellings of one group have in common."""
    plain = comparable(name)
    if plain in _YES - _SHORT_FOR_YES:
        return "yes"
    return _PARTING.sub("", _ACCENTS.sub("", unicodedata.normalize("NFD", plain)))


def spelling_of(name: str, sizes: Mapping[str, int], among: str) -> str:
    """The one group that `name` means. `among` says where they are from, as `in 'Income'`."""
    if found := [each for each in sizes if likeness(each) == likeness(name)]:
        _require_one(found + _short_forms_of_yes(found[0], sizes), sizes, among)
        return found[0]
    if close := [each for each in sizes if may_be(each, name)]:
        advice = f"Did you mean {joined(list(map(quote, close[:3])), 'or')}?"
    else:
        advice = f"{what_there_is(sizes)} If none of them applied, leave that rule out."
    raise InputError(f"nobody {among} is {quote(name)}. {advice}")


def what_there_is(sizes: Mapping[str, int]) -> str:
    present = [quote(each) for each, _ in Counter(sizes).most_common() if each]
    return f"There is only {listing(present, 12)}." if present else "It is empty."


def may_be(one: str, other: str) -> bool:
    """Whether one could be the other mistyped, cut short, or with more said."""
    first, second = likeness(one), likeness(other)
    if not (first and second) or re.sub(r"\d", "", first) == re.sub(r"\d", "", second):
        return False  # Year 10 is no slip for Year 11
    if comparable(one) in _YES and comparable(other) in _YES:
        return "yes" in (first, second)
    short, long = sorted((re.findall(r"\w+", comparable(each)) for each in (one, other)), key=len)
    if _NOT & (set(long) ^ set(short)):
        return False
    is_within = bool(short) and all(any(_begins(a, b) for b in long) for a in short)
    return is_within or nearest(first, [second], _NEAR) is not None


def _begins(one: str, other: str) -> bool:
    short, long = sorted((one, other), key=len)
    return short == long or (len(short) > 2 and long.startswith(short))


def require_one_spelling_each(sizes: Mapping[str, int], among: str) -> None:
    spellings: dict[str, list[str]] = {}
    for name in sizes:
        spellings.setdefault(likeness(name), []).append(name)
    for names in spellings.values():
        _require_one(names, sizes, among)


def near_misses(name: str, sizes: Mapping[str, int], ruled: Iterable[str], among: str) -> list[str]:
    """Notes on groups that may be `name`, and have no rule. With `*`, on any that may be one."""
    if name != EVERY_GROUP:
        others = sorted(sizes.keys() - {name, *ruled})
        near = [counted(each, sizes) for each in others if may_be(each, name)]
        return [f"{listing(near)} {among} did not count as {quote(name)}."] * bool(near)
    largest = [each for each, _ in Counter(sizes).most_common(_MOST_COMPARED)]
    pairs = [f"{quote(a)} and {quote(b)}" for a, b in combinations(largest, 2) if may_be(a, b)]
    return [f"these {among} count as different groups: {listing(pairs, 5)}."] * bool(pairs)


def the_others(names: Collection[str], sizes: Mapping[str, int], among: str) -> list[str]:
    """For a priority. Where its column is not a plain yes or no, some may have been missed."""
    others = [each for each, _ in Counter(sizes).most_common() if each and each not in names]
    if len(others) < 2 and not any(may_be(each, name) for each in others for name in names):
        return []
    counts = [counted(each, sizes) for each in others]
    return [f"these {among} give no priority: {listing(counts)}."]


def counted(name: str, sizes: Mapping[str, int]) -> str:
    return f"{quote(name)} ({sizes[name]:,})"


def _short_forms_of_yes(name: str, sizes: Mapping[str, int]) -> list[str]:
    """Alone, X and Y may be two groups. Beside a yes, each is another way to say it."""
    said = [each for each in sizes if comparable(each) in _YES]
    has_a_word = any(likeness(each) == "yes" for each in said)
    return said if has_a_word and name in said else []


def _require_one(names: list[str], sizes: Mapping[str, int], among: str) -> None:
    if len(set(names)) > 1:
        counts = [counted(each, sizes) for each in sorted(set(names))]
        raise InputError(
            f"are {listing(counts)} {among} one group? If so, spell it one way. If not, give them "
            "names that differ more."
        )
