"""How figures are put into words, the same in every sentence and table."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any

NOTHING = "–"

_SMALL_UNITS = ((24, "hour"), (1440, "minute"), (86_400, "second"))  # so many in a day


def figure(value: float | None) -> str:
    """Three significant digits, or all of the whole ones."""
    if value is None:
        return NOTHING
    if abs(value) < 1e-9:
        return "0"
    if isinstance(value, int) or abs(value) >= 99.95:
        return f"{value:,.0f}"
    return f"{value:.{min(6, 2 - math.floor(math.log10(abs(float(f'{value:.3g}')))))}f}"


def short(value: float) -> str:
    """As `figure`, with no zeros at the end of a fraction."""
    text = figure(value)
    return text.rstrip("0").rstrip(".") if "." in text else text


def roughly(value: float) -> str:
    """As a person would say it: two significant digits, or all of the whole ones."""
    return short(round(value) if abs(value) >= 9.95 else float(f"{value:.2g}"))


def days(value: float | None) -> str:
    return NOTHING if value is None else _amount(short(value), "day")


def span(value: float, spell: Callable[[float], str] = short) -> str:
    """A number of days, in a smaller unit if that reads better."""
    if value >= 1 or value < 1e-9:
        return _amount(spell(value), "day")
    per_day, unit = next((each for each in _SMALL_UNITS if each[0] * value >= 1), _SMALL_UNITS[-1])
    return _amount(spell(per_day * value), unit)


def within(time: float) -> str:
    return f"within {span(time, roughly)}" if time > 1e-9 else "at once"


def cell_of(value: float | None) -> str:
    """Days or a mean count, in a table, where nobody wants to read 0.000046."""
    if value is None or not 1e-9 <= value < 1:
        return figure(value)
    return f"{value:.2f}" if value >= 0.005 else "<0.01"


def _amount(number: str, unit: str) -> str:
    return f"{number} {unit}{'s' * (number != '1')}"


def on_scale(scenario: Mapping[str, Any]) -> str:
    """What to say after a score: `out of 6`, or `where 1 is best and 6 worst`."""
    worst, best = scenario.get("scale", (0, 1))
    if worst > best:
        return f"where {best:g} is best and {worst:g} worst"
    return f"out of {best:g}" if worst in (0, 1) and best > 1 else f"on {worst:g} to {best:g}"


def score_in_a_table(score: float, scale: tuple[float, float] | None) -> str:
    """From 0 to 1 to the scale, with as many decimals for every score."""
    worst, best = scale or (0, 1)
    decimals = max(0, 3 - math.floor(math.log10(abs(best - worst))))
    return f"{worst + score * (best - worst):z.{decimals}f}"


def percent(share: float | None) -> str:
    """Never 0% or 100% unless it is exactly so: these are people's chances."""
    if share is None:
        return NOTHING
    if share < 1e-12 or share > 1 - 1e-12:
        return f"{share:.0%}"
    return "<0.1%" if share < 0.001 else ">99.9%" if share > 0.999 else f"{share:.1%}"


def rough_percent(share: float) -> str:
    return f"{share:.0%}" if 0.0995 <= share <= 0.99 else percent(share)


def joined(parts: Sequence[str], word: str = "and") -> str:
    """a, b and c."""
    return f" {word} ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def policy_name(scenario: Mapping[str, Any]) -> str:
    """With its options, as a scenario would give them. A slope is put as a width."""
    options, (worst, best) = dict(scenario["policy"]), scenario.get("scale", (0, 1))
    name = options.pop("kind", None) or options.pop("python")
    if "kind" in scenario["policy"] and (slope := options.pop("slope", 1)) != 1:
        options = {"width": short(abs(best - worst) / slope), **options}
    chosen = [
        f"{key} {json.dumps(value) if type(value) is list else value}"
        for key, value in options.items()
    ]
    return f"{name} ({', '.join(chosen)})" if chosen else str(name)


def money(amount: str | float) -> str:
    """With thousands marked. Decimal text is exact, and a float is a mean, and so is rounded."""
    if isinstance(amount, float):
        return f"{amount:,.0f}" if abs(amount) >= 100 else short(amount)
    whole, point, decimals = amount.partition(".")
    return f"{int(whole):,}{point}{decimals.ljust(2 * bool(point), '0')}"


def in_full(value: float) -> str:
    """Every digit, with no exponent, so that it can be typed back."""
    return format(Decimal(repr(float(value))).normalize(), "f")
