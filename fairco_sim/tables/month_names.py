"""Dates whose months and days are named in another language."""

import functools
import re
import unicodedata
from collections.abc import Collection
from itertools import product

_LANGUAGES = "bg ca cs da de de_AT el es et fi fr hr hu it lt lv nb nl pl pt ro ru sk sl sv tr uk"
_ENGLISH = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
# Words that only join the parts, as in "13 de enero de 2025 a las 9:10".
_JOINERS = (
    "a al alle am as d de del den der ee er h kl klo la las le les o om ore r u uhr um v в г о р"  # noqa: RUF001
)
_WORD = re.compile(r"(?!(?<=\d)h\d)[^\W\d_]+(?:-feira)?\.?")


def in_english(cells: Collection[str]) -> dict[str, str]:
    """Each cell with its month in English and no day of the week, or else as it is.

    The languages that explain the most cells decide. Where those disagree, a cell is left alone:
    `listopad` is November in Polish, and October in Croatian.
    """
    if not any(_WORD.search(cell) for cell in cells):
        return {cell: cell for cell in cells}
    known = {_plain(word) for cell in cells for word in _WORD.findall(cell)}
    languages = [words for words in _vocabularies() if any(words.get(word) for word in known)]
    readings = [{cell: _translated(cell, words) for cell in cells} for words in languages]
    scores = [sum(map(bool, reading.values())) for reading in readings]
    best = [
        reading for reading, score in zip(readings, scores, strict=True) if score == max(scores)
    ]
    english = {}
    for cell in cells:
        found = {each[cell] for each in best} - {None} or {each[cell] for each in readings} - {None}
        english[cell] = str(found.pop()) if len(found) == 1 else cell
    return english


def _translated(cell: str, words: dict[str, int]) -> str | None:
    """Words in capitals that the language lacks stay, since they may be a zone."""
    found = [
        each for each in _WORD.finditer(cell) if _plain(each[0]) in words or not each[0].isupper()
    ]
    months = [each for each in found if words.get(_plain(each[0]))]
    if not months or any(_plain(each[0]) not in words for each in found):
        return None
    if {_plain(each[0]) for each in months[:-1]} - {"mar"}:
        return None
    # `mar` is both Tuesday and March, and the day of the week comes first.
    month = months[-1]
    for each in reversed(found):
        name = _ENGLISH[words[_plain(month[0])] - 1] if each is month else ""
        cell = f"{cell[: each.start()]} {name} {cell[each.end() :]}"
    return " ".join(re.sub(r"(?<=\d)\.(?!\d)|[,'’]", " ", cell).split())


@functools.cache
def _vocabularies() -> list[dict[str, int]]:
    """For each language, its words: the month's number, or 0 for any other."""
    from babel import Locale  # slow to load

    vocabularies = []
    for language in _LANGUAGES.split():
        locale, words = Locale.parse(language), dict.fromkeys(map(_plain, _JOINERS.split()), 0)
        for names, is_month in ((locale.days, False), (locale.months, True)):
            for context, width in product(
                ("format", "stand-alone"), ("wide", "abbreviated", "short")
            ):
                for number, name in names[context].get(width, {}).items():
                    for word in _WORD.findall(name)[-1:]:
                        words[_plain(word)] = number * is_month
        vocabularies.append(words)
    return vocabularies


def _plain(word: str) -> str:
    """Without case, accents or a closing dot."""
    letters = unicodedata.normalize("NFKD", word.casefold().removesuffix("."))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
