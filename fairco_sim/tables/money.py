"""Amounts as people write money: €1.500,50, $2,500, 1,50,000 and 25k. They are kept exact."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from babel.numbers import is_currency

from fairco_sim.errors import InputError, listing, quote
from fairco_sim.tables.body import Body
from fairco_sim.tables.doubt import Doubt, Way
from fairco_sim.tables.options import DECIMALS, TableOptions

_TIMES = {"": 0, "k": 3, "thousand": 3, "bn": 9, "billion": 9}
_TIMES |= dict.fromkeys(("m", "mn", "mio", "mln", "million"), 6)
# A letter beside a sign is a country only if it is known as one: T€ is a thousand euros.
_CURRENCY = r"(?:US|CA|AU|NZ|HK|SG|MX|[ACRS])?\$|[¢-¥₠-₿]|[A-Z]{3}|(?i:kr|zł|kč|ft|fr|rs|r)\.?"
_AMOUNT = re.compile(
    rf"(?P<before>{_CURRENCY})? ?(?P<digits>\d[\d.,' ]*?|[.,]\d+)(?:[.,][-–—])?"
    rf" ?(?:(?P<times>(?i:{'|'.join(filter(None, _TIMES))}))\.?)?"
    rf"(?:[eE]\+?(?P<power>\d\d?))? ?(?P<after>{_CURRENCY})?"
)
_GROUPED = r"\d*|[1-9]\d{0,2}(?:G\d{3})+|[1-9]\d?(?:G\d\d)+G\d{3}"  # the last is India's
_SIGNS = {"€": "eur", "£": "gbp", "₹": "inr", "us$": "$", "usd": "$"}
_DECIMALS, _DIGITS = 6, 18


def amounts_in(body: Body, cells: list[str], name: str, options: TableOptions) -> list[str | None]:
    """As plain decimals, and None for a cell that holds no amount above 0."""
    parts = {cell: _parts(cell) for cell in set(cells)}
    found = [each for each in parts.values() if each]
    currencies = sorted({(each["before"] or each["after"] or "").lower() for each in found} - {""})
    if len({_SIGNS.get(each, each.rstrip(".")) for each in currencies}) > 1:
        raise InputError(
            f"{quote(name)} mixes currencies: {listing(currencies).upper()}. Give one."
        )
    mark = _columns_mark([each["digits"] for each in found if not each["times"]], name, options)
    if mark is None and (
        grouped := sorted(each[0] for each in found if _is_unsure(each["digits"]))
    ):
        body.account.assumed.append(f"in {quote(name)}, {quote(grouped[0])} was read as thousands.")
    values = {cell: each and _value(each, mark or ".") for cell, each in parts.items()}
    return [None if values[cell] in (None, "0") else values[cell] for cell in cells]


def _columns_mark(numbers: list[str], name: str, options: TableOptions) -> str | None:
    """It asks before it takes 120.000 for 120."""
    mark, stated = _mark_of(numbers), DECIMALS.get(options.decimal or "")
    unsure = sorted(each for each in numbers if _is_unsure(each) and (mark or ".") in each)
    if unsure and not stated:
        as_decimals, as_thousands = ("comma", "point") if mark == "," else ("point", "comma")
        raise Doubt(
            f"in {quote(name)}, {quote(unsure[0])} could mark decimals or thousands.",
            Way("if it marks thousands", decimal=as_thousands),
            Way("if it marks decimals", decimal=as_decimals),
            about="the decimal mark",
            mend="Write every amount in one way",
            is_question=True,
        )
    return stated or mark if unsure else mark or stated


def read_amount(value: object) -> str:
    """One that was typed, such as a budget."""
    text = format(Decimal(repr(value)), "f") if isinstance(value, float) else str(value)
    if parts := _parts(text):
        digits = parts["digits"]
        mark = _mark_of([digits]) if isinstance(value, str) else "."
        if mark is None and _is_unsure(digits) and (parts["times"] or "." in digits):
            raise InputError(
                f"{quote(value)} could be read two ways. Leave out any marks of thousands, or "
                "give two decimals."
            )
        if amount := _value(parts, mark or "."):
            return amount
    raise InputError(f"expected an amount, such as 2500000 or 2.5m, but got {quote(value)}.")


def _parts(cell: str) -> re.Match[str] | None:
    text = unicodedata.normalize("NFKC", cell).replace("’", "'")
    parts = _AMOUNT.fullmatch(text.strip().removeprefix("'"))
    codes = (parts[end] or "" for end in ("before", "after")) if parts else ()
    if all(is_currency(code) for code in codes if re.fullmatch("[A-Z]{3}", code)):
        return parts
    return None


def _is_unsure(digits: str) -> bool:
    """As 1,500 is."""
    return re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", digits) is not None


def _mark_of(numbers: Iterable[str]) -> str | None:
    """The decimal mark that most of them show. None if none does, as 1,500 does not."""
    votes = {".": 0, ",": 0}
    for digits in numbers:
        readable = [mark for mark in votes if _plain(digits, mark) is not None]
        if len(readable) == 1:
            votes[readable[0]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def _plain(digits: str, mark: str) -> str | None:
    whole, _, decimals = digits.partition(mark)
    is_sound = re.fullmatch(_GROUPED, re.sub(r"[.,' ]", "G", whole)) and re.fullmatch(
        r"\d*", decimals
    )
    return f"{re.sub(r'[^0-9]', '', whole)}.{decimals}" if is_sound and digits.isascii() else None


def _value(parts: re.Match[str], mark: str) -> str | None:
    if parts["times"]:  # 1.5 million shows its own mark, whatever the column's, and 1.250m none
        if _is_unsure(parts["digits"]):
            return None
        mark = _mark_of([parts["digits"]]) or mark
    if (plain := _plain(parts["digits"], mark)) is None:
        return None
    amount = Decimal(plain).scaleb(
        _TIMES[(parts["times"] or "").lower()] + int(parts["power"] or 0)
    )
    if amount.adjusted() >= _DIGITS:
        return None
    # A spreadsheet's sums can end in dust, as 0.30000000000000004 does.
    return format(round(amount, _DECIMALS).normalize(), "f")
