"""The part of a draw's terms that gives priority, reserves, caps and a budget."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from decimal import Decimal
from typing import Any

from attrs import Factory, evolve, frozen

from fairco_sim.errors import InputError, listing, quote, suggest
from fairco_sim.lottery.formats.rules import POLICIES
from fairco_sim.selection.stated_quotas import (
    EVERY_GROUP,
    Quotas,
    Rule,
    read_quota,
    read_seats,
    require_named,
)
from fairco_sim.tables import named_groups
from fairco_sim.tables.carried import key_of
from fairco_sim.tables.money import read_amount
from fairco_sim.tables.options import as_texts
from fairco_sim.tables.text import same_form
from fairco_sim.wording import joined

KEYS = ("group", "reserve", "cap", "priority", "budget", "amount", "last_award")
LAST_AWARDS = ("part", "whole")
_ONE_COLUMN = "Reserves and caps share one, so rules on two columns cannot be kept together."

Columns = Mapping[str, list[str]]


@frozen
class QuotaTerms:
    """Each priority is `COLUMN=VALUE`. A `group` with no rule only divides the report."""

    quotas: Quotas = Factory(Quotas)
    group: str | None = None
    budget: str | None = None
    amount: str | None = None
    last_award: str = "part"

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "QuotaTerms":
        group, reserve, cap, priority, budget, amount, last_award = map(options.get, KEYS)
        if (budget is None) != (amount is None):
            raise InputError(
                "--budget and --amount go together: the sum, and the requests' column."
            )
        if last_award not in (None, *LAST_AWARDS):
            raise InputError(
                f"last_award cannot be {quote(last_award)}. {suggest(last_award, LAST_AWARDS)}"
            )
        if last_award == "whole" and budget is None:
            raise InputError("--last-award is for a draw with a --budget.")
        if budget is not None:
            budget = _budget(budget)

        read = read_seats if budget is None else read_amount
        quotas = Quotas(
            _priorities(priority), _by_group("reserve", reserve, read), _by_group("cap", cap, read)
        )
        require_named(quotas.reserve)
        terms = cls(
            quotas, _one("group", group), budget, _one("amount", amount), last_award or "part"
        )
        if terms.rules_groups and terms.group is None:
            raise InputError("A reserve or a cap needs --group, to name the column of groups.")
        return terms

    def __bool__(self) -> bool:
        """Whether it changes the draw."""
        return bool(self.quotas) or self.budget is not None

    @property
    def rules_groups(self) -> bool:
        return bool(self.quotas.reserve or self.quotas.cap)

    @property
    def columns(self) -> tuple[str, ...]:
        """Those that it reads, but for the amounts."""
        of_priority = (_split(each)[0] for each in self.quotas.priority)
        return tuple(dict.fromkeys(filter(None, [self.group, *of_priority])))

    def to_dict(self) -> dict[str, Any]:
        """As a receipt states it."""
        quotas = self.quotas
        stated: dict[str, Any] = {
            "group": self.rules_groups and self.group,
            "priority": list(quotas.priority),
        }
        stated |= {"reserve": dict(quotas.reserve), "cap": dict(quotas.cap)}
        stated |= {"budget": self.budget, "amount": self.amount}
        stated |= {"last_award": self.budget and self.last_award}
        return {name: value for name, value in stated.items() if value}

    def require_kept_by(self, policy: str) -> None:
        for is_used, trait, what in (
            (self.budget is not None, "takes_budget", "a budget"),
            (bool(self.quotas), "takes_quotas", "priority, reserves or caps"),
        ):
            able = [name for name, each in POLICIES.items() if getattr(each, trait)]
            if is_used and policy not in able:
                raise InputError(f"{policy} cannot keep {what}. Use {joined(able, 'or')}.")

    def groups_in(self, columns: Columns) -> list[str] | None:
        return None if self.group is None else columns[key_of(self.group)]

    def priorities_in(self, columns: Columns) -> list[int] | None:
        """Each person's first: 1, 2 and so on, or 0 for none."""
        ranks: list[int] | None = None
        for rank, (column, value) in enumerate(map(_split, self.quotas.priority), 1):
            cells, wanted = columns[key_of(column)], named_groups.likeness(value)
            meant = {cell for cell in set(cells) if named_groups.likeness(cell) == wanted}
            earlier = ranks or [0] * len(cells)
            ranks = [
                had or rank * (cell in meant) for had, cell in zip(earlier, cells, strict=True)
            ]
        return ranks

    def doubts_in_a_batch(self, columns: Columns, seen: Collection[Rule]) -> list[str]:
        """Notes, or a question. Nobody in a group need apply each week, unlike in a single draw."""
        notes = []
        for rule in self.quotas.rules:
            column, name = (
                _split(rule.group) if rule.kind == "priority" else (self.group, rule.group)
            )
            sizes, among = _sizes(columns[key_of(column or "")]), f"in {quote(column)}"
            meant = [
                each for each in sizes if named_groups.likeness(each) == named_groups.likeness(name)
            ]
            near = [quote(each) for each in sizes if named_groups.may_be(each, name)]
            if name == EVERY_GROUP:
                named_groups.require_one_spelling_each(sizes, among)
                earlier = {each.group for each in seen if each.kind == "cap"}
                known = set(map(named_groups.likeness, earlier))
                if new := [
                    each for each in sizes if each and named_groups.likeness(each) not in known
                ]:
                    counts = listing([named_groups.counted(each, sizes) for each in new])
                    notes += [f"new {among}, each with a cap of its own: {counts}."] * bool(earlier)
                sizes = Counter([*new, *sorted(earlier)]) if new else Counter()
            elif meant:
                name = named_groups.spelling_of(name, sizes, among)
            elif near and (rule not in seen or named_groups.likeness(name) == "yes"):
                raise InputError(
                    f"does {joined(near, 'or')} {among} mean {quote(name)}, which the round's "
                    f"{rule.kind} names? If so, write it that way. If not, give it a name that "
                    "differs more. Nothing was drawn."
                )
            elif rule not in seen:
                notes.append(
                    f"nobody so far {among} is {quote(name)}. {named_groups.what_there_is(sizes)}"
                )
            if rule.kind == "priority":
                values = {named_groups.likeness(_split(each)[1]) for each in self.quotas.priority}
                own = [each for each in sizes if named_groups.likeness(each) in values]
                notes += named_groups.the_others(own, sizes, among)
            else:
                notes += named_groups.near_misses(
                    name, sizes, [*self.quotas.reserve, *self.quotas.cap], among
                )
        return list(dict.fromkeys(notes))

    def as_spelled_in(self, columns: Columns, notes: list[str]) -> "QuotaTerms":
        """With each group under the file's own name for it. It asks about any that is in doubt."""

        def found(names: list[str], column: str, is_priority: bool = False) -> list[str]:
            sizes, among = _sizes(columns[key_of(column)]), f"in {quote(column)}"
            if EVERY_GROUP in names:
                named_groups.require_one_spelling_each(sizes, among)
            own = [
                name if name == EVERY_GROUP else named_groups.spelling_of(name, sizes, among)
                for name in names
            ]
            if is_priority:
                notes.extend(named_groups.the_others(own, sizes, among))
                return own
            for name in [EVERY_GROUP] if EVERY_GROUP in own else dict.fromkeys(own):
                notes.extend(named_groups.near_misses(name, sizes, own, among))
            if blank := sizes[""]:
                notes.append(f"{blank:,} with nothing {among} are under no reserve and no cap.")
            return own

        quotas, priorities = self.quotas, list(map(_split, self.quotas.priority))
        spelled = {}
        for column in dict(priorities):
            values = [value for own, value in priorities if own == column]
            spelled[column] = dict(
                zip(values, found(values, column, is_priority=True), strict=True)
            )
        priority = tuple(f"{column}={spelled[column][value]}" for column, value in priorities)
        if len(set(priority)) < len(priority):
            raise InputError("one priority is given twice. Keep one.")
        quotas = evolve(quotas, priority=priority)
        if self.group is None or not self.rules_groups:
            return evolve(self, quotas=quotas)
        names = [*quotas.reserve, *quotas.cap]
        own = dict(zip(names, found(names, self.group), strict=True))
        reserve, cap = (
            {own[name]: each for name, each in rule.items()}
            for rule in (quotas.reserve, quotas.cap)
        )
        return evolve(self, quotas=evolve(quotas, reserve=reserve, cap=cap))


def _sizes(cells: list[str]) -> Counter[str]:
    sizes: Counter[str] = Counter()
    for name, count in Counter(cells).items():
        sizes[same_form(name)] += count
    return sizes


def with_exact_sums(options: Mapping[str, Any]) -> dict[str, Any]:
    """A receipt's sums are plain decimals, so its `1.125` is in no doubt, as a typed one is."""

    def exact(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {name: exact(each) for name, each in value.items()}
        return Decimal(value) if re.fullmatch(r"[0-9]+\.[0-9]+", str(value)) else value

    sums = [name for name in ("budget", "reserve", "cap") if name in options]
    return {**options, **{name: exact(options[name]) for name in sums}}


def _budget(value: Any) -> str:
    try:
        if (budget := read_amount(value)) == "0":
            raise InputError("it must be above 0.")
    except InputError as error:
        raise InputError(f"budget: {error}") from None
    return budget


def _one(option: str, value: Any) -> str | None:
    if len(names := as_texts(value)) > 1:
        problem = f"--{option} takes one column, not {joined(list(map(quote, names)))}."
        raise InputError(f"{problem} {_ONE_COLUMN}" if option == "group" else problem)
    return names[0] if names else None


def _split(priority: str) -> tuple[str, str]:
    column, _, value = priority.partition("=")
    return column.strip(), value.strip()


def _priorities(value: Any) -> tuple[str, ...]:
    for each in (priorities := as_texts(value)):
        if not all(_split(each)) or _split(each)[1] == EVERY_GROUP:
            raise InputError(
                f"priority expects COLUMN=VALUE, as Sibling=yes, but got {quote(each)}."
            )
    return priorities


def _by_group(kind: str, value: Any, read: Callable[[Any], str]) -> dict[str, str]:
    """From a mapping, or from texts such as `low=25%`."""
    texts = () if isinstance(value, Mapping) else as_texts(value)
    pairs = (
        value.items()
        if isinstance(value, Mapping)
        else (each.rpartition("=")[::2] for each in texts)
    )
    quotas: dict[str, str] = {}
    for group, amount in pairs:
        if not (name := same_form(str(group).strip())):
            raise InputError(f"{kind} expects GROUP=AMOUNT, as low=15, but got {quote(value)}.")
        if named_groups.likeness(name) in map(named_groups.likeness, quotas):
            raise InputError(f"{quote(name)} has more than one {kind}. Keep one.")
        try:
            quotas[name] = read_quota(amount, read)
        except InputError as error:
            raise InputError(f"the {kind} of {quote(name)}: {error}") from None
    return quotas
