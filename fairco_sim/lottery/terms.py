"""The terms of a real draw: its policy, its seats, and how its file is read."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from attrs import evolve, frozen

from fairco_sim.errors import InputError, quote, suggest
from fairco_sim.lottery.formats.rules import Rules
from fairco_sim.lottery.formats.single_draw import Entries
from fairco_sim.scenario.single_values import read_scale
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.waitlist import ORDERS, Seats
from fairco_sim.tables.header import NoSuchColumnError
from fairco_sim.tables.options import ROW_NUMBERS, TableOptions
from fairco_sim.tables.reader import read_applicants
from fairco_sim.values import whole

READING = ("score", "id", "scale", "skip_missing", "combine", "sheet", "encoding", "decimal")
READING_SINCE_FORMAT_2 = ("grades", "missing")


class Input(NamedTuple):
    entries: Entries
    has_scores: bool
    notes: list[str]
    has_ids: bool = True


@frozen
class Terms:
    spec: PolicySpec
    seats: Seats
    reading: TableOptions

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Terms":
        """From the keywords of `draw`, or a receipt's `options`. The rest are the policy's."""
        rest = dict(options)
        policy, order = rest.pop("policy"), rest.pop("waitlist_order", "nested")
        if not isinstance(policy, str):
            raise InputError(
                "A receipt can only name a built-in policy, since others must redraw it."
            )
        if order not in ORDERS:
            raise InputError(
                f"the waitlist order cannot be {quote(order)}. {suggest(order, ORDERS)}"
            )
        cohort, waitlist = rest.pop("cohort"), rest.pop("waitlist", 0)
        seats = Seats(whole(cohort, 1, name="cohort"), whole(waitlist, name="waitlist"), order)
        reading = {
            name: rest.pop(name) for name in READING + READING_SINCE_FORMAT_2 if name in rest
        }
        if reading.get("scale") is not None:
            reading["scale"] = read_scale(reading["scale"])
        reading["skip_missing"] = bool(reading.get("skip_missing"))
        if not (table := TableOptions(**reading)).score:
            raise InputError("score must name a column, or several.")
        return cls(PolicySpec.of(policy, rest), seats, table)

    @property
    def format(self) -> int:
        """A draw that format 1 can describe keeps that format, so its receipt stays the same."""
        reading = self.reading
        has_new_reading = len(reading.score) > 1 or reading.grades or reading.missing
        has_new_value = reading.id == ROW_NUMBERS or reading.combine in ("first", "last")
        is_new = has_new_reading or has_new_value or self.rules.nests
        return max(self.rules.procedure.since, 2 if is_new else 1)

    @property
    def rules(self) -> Rules:
        return Rules.of(self.to_dict(2))

    def to_dict(self, form: int) -> dict[str, Any]:
        """As a receipt of that format states them."""
        seats, reading = self.seats, self.reading
        options: dict[str, Any] = {"cohort": seats.cohort, "waitlist": seats.waitlist}
        options |= {"waitlist_order": seats.order} if form > 1 else {}
        options |= {"policy": self.spec.name, **self.spec.options}
        options |= {name: getattr(reading, name) for name in READING}
        options["score"] = list(reading.score) if len(reading.score) > 1 else reading.score[0]
        options |= {"grades": dict(reading.grades)} if reading.grades else {}
        return options | ({"missing": list(reading.missing)} if reading.missing else {})

    def read(self, path: Path) -> Input:
        try:
            applicants = read_applicants(path, self.reading)
        except NoSuchColumnError:
            if self.spec.name != "uniform" or self.reading.score != ("score",):
                raise
            applicants = read_applicants(path, evolve(self.reading, score=()))
        notes, ids = list(applicants.notes), applicants.ids
        if ids is None:
            notes.append(
                f"{path.name}: has no ids, so candidates are numbered in the order of rows."
            )
            ids = [str(number) for number in range(1, applicants.count + 1)]
        scores = [0.0] * len(ids) if applicants.scores is None else applicants.scores.tolist()
        has_scores, has_ids = applicants.scores is not None, applicants.ids is not None
        return Input(Entries.of(ids, scores), has_scores, notes, has_ids)
