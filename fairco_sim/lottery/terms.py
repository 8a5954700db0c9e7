"""The terms of a real draw: its policy, its seats, and how its file is read."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from attrs import Factory, evolve, frozen

from fairco_sim.errors import InputError, quote, suggest
from fairco_sim.lottery import quota_terms
from fairco_sim.lottery.formats.entries import Entries, order_of
from fairco_sim.lottery.formats.rules import POLICIES, POLICY_OPTIONS, Rules
from fairco_sim.lottery.quota_terms import QuotaTerms
from fairco_sim.scenario.single_values import read_scale, unquoted
from fairco_sim.selection.catalogue import CATALOGUE
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.waitlist import ORDERS, Seats
from fairco_sim.selection.width import Scale
from fairco_sim.tables.carried import kept_of
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.reader import read_applicants
from fairco_sim.tables.scores import ScoreError
from fairco_sim.tables.source import Source
from fairco_sim.values import Floats, from_unit, whole

READING = ("score", "id", "scale", "skip_missing", "combine", "sheet", "encoding", "decimal")
READING_IF_GIVEN = ("grades", "missing", "header", "rows")  # format 1 has none of these


class Input(NamedTuple):
    entries: Entries
    has_scores: bool
    notes: list[str]
    has_ids: bool = True
    reading: dict[str, Any] | None = None  # the account of its rows
    score_error: ScoreError = ScoreError()
    groups: list[str] | None = None  # that no rule uses. Like `kept`, in the order of the entries.
    kept: Mapping[str, list[str]] = {}
    carried: Mapping[str, list[str]] = {}  # as the reader gave them


@frozen
class Terms:
    spec: PolicySpec
    seats: Seats
    reading: TableOptions
    ruling: QuotaTerms = Factory(QuotaTerms)

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Terms":
        """From the keywords of `draw`. The rest are the policy's."""
        numbers = ("cohort", "waitlist", "extra", "width", *POLICY_OPTIONS)  # which may be spelled
        rest = {name: unquoted(each) if name in numbers else each for name, each in options.items()}
        policy, order = rest.pop("policy"), rest.pop("waitlist_order", "nested")
        if not isinstance(policy, str):
            raise InputError(
                "A receipt can only name a built-in policy, since others must redraw it."
            )
        if order not in ORDERS:
            raise InputError(
                f"the waitlist order cannot be {quote(order)}. {suggest(order, ORDERS)}"
            )
        ruling = QuotaTerms.of({name: rest.pop(name, None) for name in quota_terms.KEYS})
        seats = _seats(rest.pop("cohort"), rest.pop("waitlist", 0), order, ruling)
        seats = evolve(seats, extra=whole(rest.pop("extra", None) or 0, name="extra"))
        reading = {name: rest.pop(name) for name in READING + READING_IF_GIVEN if name in rest}
        reading |= {
            "keep": rest.pop("keep", None),
            "facts": ruling.columns,
            "amount": ruling.amount,
        }
        if reading.get("scale") is not None:
            reading["scale"] = read_scale(reading["scale"])
        if isinstance(grades := reading.get("grades"), Mapping):
            reading["grades"] = {grade: unquoted(worth) for grade, worth in grades.items()}
        reading["skip_missing"] = bool(reading.get("skip_missing"))
        traits = PolicySpec.recorded(policy).traits
        reading |= {"in_proportion": traits.in_proportion, "ignores_scores": traits.ignores_scores}
        if not (table := TableOptions(**reading)).score:
            raise InputError("score must name a column, or several.")
        spec = _drawable(policy, rest, table.scale)
        ruling.require_kept_by(policy)
        return cls(spec, seats, table, ruling)

    @classmethod
    def stored(cls, options: Mapping[str, Any]) -> "Terms":
        """From a receipt or a commitment. Format 1 knew no waitlist but a shuffled one."""
        return cls.of({"waitlist_order": "shuffled", **quota_terms.with_exact_sums(options)})

    @property
    def format(self) -> int:
        """A draw that format 1 can describe keeps that format, so its receipt stays the same."""
        reading = self.reading
        has_lists = len(reading.score) > 1 or len(reading.id) > 1
        has_new_keys = any(getattr(reading, name) for name in READING_IF_GIVEN)
        has_new_value = reading.numbers_rows or reading.combine not in (None, "mean", "median")
        is_new = has_lists or has_new_keys or has_new_value or self.rules.nests
        return max(self.rules.procedure.since, 4 if self.ruling else 2 if is_new else 1)

    @property
    def policy_options(self) -> dict[str, Any]:
        return {name: self.spec.options[name] for name in POLICIES[self.spec.name].options}

    @property
    def rules(self) -> Rules:
        return Rules.of(self.to_dict(2))

    def to_dict(self, form: int) -> dict[str, Any]:
        """As a receipt of that format states them."""
        seats, reading = self.seats, self.reading
        options: dict[str, Any] = {"cohort": seats.cohort or None, "waitlist": seats.waitlist}
        options |= {"waitlist_order": seats.order} if form > 1 else {}
        options |= {"policy": self.spec.name, **self.policy_options, **self.ruling.to_dict()}
        options |= {"expect": list(self.spec.forecast)} if self.spec.forecast else {}
        options |= {"extra": seats.extra} if seats.extra else {}
        options |= {name: getattr(reading, name) for name in READING}
        for name in ("score", "id"):
            options[name] = (
                list(columns) if len(columns := options[name]) > 1 else next(iter(columns), None)
            )
        given: dict[str, Any] = {"grades": dict(reading.grades), "missing": list(reading.missing)}
        given |= {"header": reading.header, "rows": reading.rows and str(reading.rows)}
        options |= {name: value for name, value in given.items() if value}
        return dict(_fractions_as_text(options)) if form >= 4 else options

    def read(self, source: Source) -> Input:
        applicants = read_applicants(source, self.reading)
        notes, ids = list(applicants.notes), applicants.ids
        if ids is None:
            notes.append(
                f"{source.name}: has no ids, so candidates are numbered in the order of rows."
            )
            ids = [str(number) for number in range(1, applicants.count + 1)]
        reading = applicants.account.to_dict()
        if applicants.scores is not None:
            reading |= self._ends(ids, applicants.scores)
        scores = [0.0] * len(ids) if applicants.scores is None else applicants.scores.tolist()
        has_scores, has_ids = applicants.scores is not None, applicants.ids is not None
        ruling, carried = self.ruling, applicants.carried
        groups = ruling.groups_in(carried)
        ruled, unruled = (groups, None) if ruling.rules_groups else (None, groups)
        entries = Entries.of(ids, scores, ruled, ruling.priorities_in(carried), applicants.amounts)
        kept = kept_of(carried)
        rows = order_of(ids) if kept or unruled else []
        return Input(
            *(entries, has_scores, notes, has_ids, reading, applicants.score_error),
            groups=unruled and [unruled[row] for row in rows],
            kept={name: [cells[row] for row in rows] for name, cells in kept.items()},
            carried=carried,
        )

    def as_spelled_in(self, source: Input, name: str) -> "Terms":
        """With the rules' groups as the file of this `name` has them. It may add to its notes."""
        notes: list[str] = []
        try:
            ruling = self.ruling.as_spelled_in(source.carried, notes)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        source.notes.extend(f"{name}: {note}" for note in notes)
        return evolve(self, ruling=ruling)

    def has_scores(self, entries: Entries) -> bool:
        """Where scores are not needed, a table with none is entered as all 0."""
        return not self.spec.traits.ignores_scores or any(entries.scores)

    def on_own_scale(self, score: float) -> float:
        """From 0 to 1, without the dust of scaling there and back."""
        worst, best = self.reading.scale or (0, 1)
        return (
            float(
                round(
                    from_unit(score, (worst, best)), 10 - math.ceil(math.log10(abs(best - worst)))
                )
            )
            + 0.0
        )

    def _ends(self, ids: list[str], scores: Floats) -> dict[str, Any]:
        """The best and the worst, by which a person can tell that the table was read right."""
        ends = {}
        for end, score in (("best", scores.max()), ("worst", scores.min())):
            tied = [ids[row] for row in np.flatnonzero(scores == score).tolist()]
            ends[end] = {"id": min(tied), "score": self.on_own_scale(score), "tied": len(tied) - 1}
        return ends


def _seats(cohort: object, waitlist: object, order: str, ruling: QuotaTerms) -> Seats:
    """With a budget, the cohort is 0."""
    if (cohort is None) == (ruling.budget is None):
        raise InputError(
            "Give either --cohort, the number of seats, or --budget with --amount"
            f"{', not both' * (cohort is not None)}."
        )
    seats = 0 if cohort is None else whole(cohort, 1, name="cohort")
    if ruling and waitlist and order != "nested":
        raise InputError("A shuffled waitlist could break the rules. Leave --waitlist-order out.")
    return Seats(seats, whole(waitlist, name="waitlist"), order)


def _drawable(policy: str, options: Mapping[str, Any], scale: Scale) -> PolicySpec:
    if policy in CATALOGUE and policy not in POLICIES:
        raise InputError(
            f"{policy} can only be simulated. It goes by who came first, and a real draw never "
            "depends on the order of rows."
        )
    return PolicySpec.of(policy, options, scale)


def _fractions_as_text(value: Any) -> Any:
    """Languages spell floats differently, and so would hash them differently."""
    if isinstance(value, Mapping):
        return {key: _fractions_as_text(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_fractions_as_text, value))
    return repr(value) if isinstance(value, float) else value
