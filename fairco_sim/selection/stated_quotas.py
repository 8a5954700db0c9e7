"""Quotas as an organiser states them, whether they can all be met, and what each one does."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from attrs import Factory, asdict, evolve, frozen

from fairco_sim.errors import InputError, listing, quote
from fairco_sim.values import whole

EVERY_GROUP = "*"

Amount = float | Fraction
_SHARE = re.compile(r"([0-9]{1,3}(?:[.,][0-9]{1,9})?) ?%")


class Rule(NamedTuple):
    kind: str  # priority, reserve or cap
    group: str


@frozen
class Quotas:
    """A reserve or a cap is decimal text: an amount, or a share such as `25%`."""

    priority: tuple[str, ...] = ()
    reserve: Mapping[str, str] = Factory(dict)
    cap: Mapping[str, str] = Factory(dict)

    def __bool__(self) -> bool:
        return bool(self.rules)

    @property
    def rules(self) -> list[Rule]:
        kinds = {"priority": self.priority, "reserve": self.reserve, "cap": self.cap}
        return [Rule(kind, group) for kind, groups in kinds.items() for group in groups]

    def without(self, rule: Rule) -> "Quotas":
        if rule.kind == "priority":
            return evolve(
                self, priority=tuple(name for name in self.priority if name != rule.group)
            )
        rest = {name: each for name, each in getattr(self, rule.kind).items() if name != rule.group}
        return evolve(self, reserve=rest) if rule.kind == "reserve" else evolve(self, cap=rest)

    def seats_of(self, group: str, cohort: int) -> tuple[int, float]:
        """Its fewest and its most. A share rounds towards its purpose."""

        def seats(text: str) -> Fraction:
            return Fraction(text[:-1]) * cohort / 100 if text.endswith("%") else Fraction(text)

        most = self.cap.get(group, self.cap.get(EVERY_GROUP)) if group else None
        least = math.ceil(seats(self.reserve.get(group, "0")))
        return least, math.inf if most is None else math.floor(seats(most))


def read_seats(value: Any) -> str:
    if isinstance(value, str) and re.fullmatch(r" *[0-9]{1,12} *", value):
        value = int(value)
    try:
        return str(whole(value))
    except InputError:
        raise InputError(
            f"expected a number of seats, or a share such as 25%, but got {quote(value)}."
        ) from None


def read_quota(value: Any, read_amount: Callable[[Any], str] = read_seats) -> str:
    if not (share := isinstance(value, str) and _SHARE.fullmatch(value.strip())):
        return read_amount(value)
    if (percent := Decimal(share[1].replace(",", "."))) > 100:
        raise InputError(f"a share cannot be above 100%, but got {quote(value)}.")
    return f"{percent.normalize():f}%"


def require_named(reserve: Iterable[str]) -> None:
    if EVERY_GROUP in reserve:
        raise InputError(f"only a cap can be for {EVERY_GROUP!r}. Name each group with a reserve.")


class Claim(NamedTuple):
    """One group's, in seats or in money."""

    least: Amount
    most: Amount
    asked: Amount


def require_room(claims: Mapping[str, Claim], total: Amount, spell: Callable[[Any], str]) -> None:
    """Refuse rules that clash. `spell` words an amount, as `60 seats`."""
    for name, (least, most, _) in claims.items():
        if least > most:
            raise InputError(
                f"{quote(name)} has a reserve of {spell(least)}, above its cap of {spell(most)}."
            )

    def parts(amounts: Mapping[str, Amount]) -> str:
        return listing(
            [
                f"{spell(amount)} for {quote(name) if name else 'everyone else'}"
                for name, amount in amounts.items()
                if amount
            ]
        )

    reserves = {name: claim.least for name, claim in claims.items()}
    if (reserved := sum(reserves.values())) > total:
        raise InputError(
            f"The reserves come to {spell(reserved)}, out of only {spell(total)}: "
            f"{parts(reserves)}. A share rounds up."
        )
    room = {name: min(claim.most, claim.asked) for name, claim in claims.items()}
    if (fillable := sum(room.values())) < total <= sum(each.asked for each in claims.values()):
        raise InputError(
            f"Under the caps, only {spell(fillable)} of the {spell(total)} could be given"
            f"{f': {parts(room)}' if fillable else ''}. Raise a cap, or give out less."
        )


@frozen
class Effect:
    """What one rule does, with the others in place. Amounts are seats, or money."""

    rule: str
    group: str
    limit: float | None  # a reserve's or a cap's, as it was rounded
    people: int
    unbound: float  # what the group would get with no rule at all
    asked: float
    gets: float  # on average
    without: float  # what the group would get without this rule
    others_asked: float
    others_get: float
    others_without: float

    @property
    def binds(self) -> bool:
        """Two rules may do the same work, so that neither changes anything alone."""
        is_pushed = self.gets < self.unbound if self.rule == "cap" else self.gets > self.unbound
        is_at_limit = self.limit is None or _same(self.gets, self.limit)
        is_held = is_pushed and is_at_limit and not _same(self.gets, self.unbound)
        return is_held or not _same(self.gets, self.without)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"binds": self.binds}


def _same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-7)
