"""Record formats 1 and 2: what each request comes to, and how a round stands after some steps."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from fairco_sim.lottery.formats.hashing import lot, normal, sealed, seed_from, share
from fairco_sim.lottery.formats.ladder_bounds import Marks, Standings
from fairco_sim.lottery.formats.ladder_table import Table
from fairco_sim.lottery.formats.office import (
    ACCEPTED,
    HELD,
    OFFERED,
    REJECTED,
    WAITLISTED,
    WITHDREW,
    Office,
)
from fairco_sim.lottery.formats.roll import Roll
from fairco_sim.lottery.formats.rules import Rules
from fairco_sim.lottery.formats.thinning import Field, Holders

Step = Mapping[str, Any]

# What is asked in each kind of step, beside any date that it was `on`. All else follows from these.
REQUESTS = {
    "add": ("applicants", "groups", "priorities", "late", "seed", "beacon"),
    "close": ("seed", "beacon"),
    "reveal": ("signature",),
    "withdraw": ("ids",),
    "accept": ("ids", "settles"),
    "seats": ("seats",),
    "correct": ("id", "score", "group", "priority", "reason"),
}
DRAWS = ("add", "close", "reveal")


@dataclass
class State:
    """A person's first entry is named by their id. A correction gives them another."""

    rules: Rules
    steps: list[Step]
    office: Office
    people: Roll  # by id, as things now are
    roll: Roll = field(default_factory=Roll)  # by entry, with the void ones
    entry_of: dict[str, str] = field(default_factory=dict)  # of those who were corrected
    id_of: dict[str, str] = field(default_factory=dict)  # of each entry that a correction made
    pending: list[str] = field(default_factory=list)  # entries that wait for the next draw
    known: dict[str, str] = field(default_factory=dict)  # each id, under its normal form
    batches: int = 0
    promise: Step | None = None  # an `add` or `close` that waits for its number
    shift: Fraction | None = None
    order: list[str] | None = None  # as drawn at the close

    @classmethod
    def after(cls, steps: list[Step]) -> "State":
        rules, people = Rules.of(steps[0]["options"]), Roll()
        state = cls(rules, steps[:1], Office(rules, people.groups, rules.cohort), people)
        for step in steps[1:]:
            state.absorb(step)
        return state

    @property
    def is_a_ladder(self) -> bool:
        return bool(self.steps[0].get("format") == 2)

    @property
    def held(self) -> list[str]:
        """Those who still wait: after the close, the waitlist."""
        if self.order is not None:
            return self.waitlist
        return sorted(self.office.who_is(HELD), key=normal)

    @property
    def cohort(self) -> list[str]:
        """Those with an offer, open or accepted."""
        return sorted(self.office.seated, key=normal)

    @property
    def waitlist(self) -> list[str]:
        return list(self.office.waitlist)

    @property
    def marks(self) -> Marks:
        stated = self._latest("bounds")
        return Marks.of(stated) if stated else Marks.at_first(self.rules)

    def standings(self, newcomers: Roll) -> Standings:
        """A ladder's, before these newcomers are drawn. They may have been committed."""
        out = {*newcomers.scores, *self.pending}
        out.update(name for step in self.steps for name in step.get("too_late", ()))
        entered = [name for name in self.roll.scores if name not in out]
        return Standings(self.rules, self.roll | newcomers, entered, self.marks)

    def next_step(self, kind: str, at: str, request: Step) -> Step:
        """The step that a request comes to, if it is allowed. It changes nothing."""
        step = {"step": kind, "at": at, "previous": self.steps[-1]["hash"], **request}
        if kind == "reveal":
            assert self.promise is not None
            step["seed"] = seed_from(request["signature"])
        if "seed" in step:
            step |= self._draw(self.promise or step, self._own_seed(step["seed"]))
        if kind == "correct":
            names = (f"{request['id']} ({number})" for number in itertools.count(2))
            taken = {*self.known, *map(normal, self.id_of)}
            step["entry"] = next(name for name in names if normal(name) not in taken)
        elif kind not in DRAWS or "joined" in step:
            office = self.office.copy()
            office.groups = self.people.groups | step.get("groups", {})
            self._tell(office, step)
            key, status = ("released", REJECTED) if kind == "accept" else ("promoted", OFFERED)
            step[key] = office.newly(status)
        return sealed(step)

    def absorb(self, step: Step) -> None:
        if "applicants" in step:
            self.people.extend(Roll.of(step))
            self.roll.extend(Roll.of(step))
            self.known |= {normal(name): name for name in step["applicants"]}
            self.batches += 1
        if step["step"] == "correct":
            self._enter_again(step)
        if "weights" in step:
            self.shift = self._shift(self._own_seed(step["seed"]))
        if step["step"] in DRAWS:
            self.promise = step if "beacon" in step else None
        if "seed" in step:
            self.pending = []
        self.order = step.get("order", self.order)
        self._tell(self.office, step)
        self.steps.append(step)

    def _tell(self, office: Office, step: Step) -> None:
        """What a step means for people."""
        office.before = {}
        office.move(step.get("applicants", ()), HELD)
        match step["step"]:
            case "withdraw":
                office.move(step["ids"], WITHDREW)
            case "accept":
                office.move(step["ids"], ACCEPTED)
                if step["settles"] and office.is_settled:
                    office.move(list(office.waitlist), REJECTED)
            case "seats":
                office.seats = step["seats"]
            case "correct":
                office.move([step["id"]], HELD)
        office.move(step.get("rejected", ()), REJECTED)
        office.move(step.get("offered", ()), OFFERED)
        order, first = step.get("order") or step.get("joined", []), step.get("first", 0)
        office.move(self._present(order[:first]), OFFERED)
        office.move(self._present(order[first:]), WAITLISTED)
        office.pass_on_seats()

    def _enter_again(self, step: Step) -> None:
        name, facts = step["id"], (step["score"], step.get("group", ""), step.get("priority", 0))
        if (void := self.entry_of.get(name)) in self.pending:  # it never reached the draw
            self.pending.remove(void)
            self.roll.remove(void)
        self.people.enter(name, *facts)
        self.roll.enter(step["entry"], *facts)
        self.entry_of[name], self.id_of[step["entry"]] = step["entry"], name
        self.pending.append(step["entry"])

    def _draw(self, request: Step, seed: str) -> dict[str, Any]:
        added = Roll.of(request)
        newcomers, closes = [*added.scores, *self.pending], request["step"] == "close"
        if "late" in request:
            return {"joined": self._in_turn(self.roll | added, newcomers, seed)}
        if self.is_a_ladder:
            return self._climb(
                Table.of(self.standings(added), self._latest("table")), newcomers, closes, seed
            )

        everyone = Field(self.rules, self.roll.scores | added.scores, self._shift(seed))
        parts = (self._latest(part).items() for part in ("weights", "zeros"))
        holders = Holders(*({name: Fraction(weight) for name, weight in part} for part in parts))
        in_play = {*holders.ids, *newcomers}
        kept = everyone.admit(holders, newcomers, seed) if newcomers else holders
        if closes:
            order = everyone.line_up(kept, seed)
            return {"order": order, "rejected": self._listed(in_play.difference(order))}
        return {
            "weights": {name: str(weight) for name, weight in kept.weights.items()},
            "zeros": {name: str(weight) for name, weight in kept.zeros.items()},
            "rejected": self._listed(in_play.difference(kept.ids)),
        }

    def _climb(self, table: Table, newcomers: list[str], closes: bool, seed: str) -> dict[str, Any]:
        in_play = {*table.rows, *newcomers}
        new = [name for name in newcomers if name not in self.id_of]
        offered, too_late = table.admit(self.pending, new, seed) if newcomers else ([], [])
        outcome = {
            "bounds": table.standings.marks.stated(),
            "too_late": sorted(too_late, key=normal),
        }
        if not closes:
            rejected = self._listed(in_play.difference(table.rows, offered))
            return outcome | {
                "table": table.stated(),
                "offered": self._listed(offered),
                "rejected": rejected,
            }
        first, waitlist = table.line_up(seed)
        order = [*sorted(offered, key=normal), *first, *waitlist]
        rejected = self._listed(in_play.difference(order))
        return outcome | {"order": order, "first": len(order) - len(waitlist), "rejected": rejected}

    def _in_turn(self, roll: Roll, latecomers: list[str], seed: str) -> list[str]:
        by_score = self.rules.procedure.ranks_by_score

        def turn(name: str) -> tuple[int, int, int]:
            score, _, priority = roll.facts_of(name)
            return (
                priority or self.rules.priorities + 1,
                -score * by_score,
                lot(seed, "offer", name),
            )

        return sorted(latecomers, key=turn)

    def _latest(self, part: str) -> Any:
        return next((step[part] for step in reversed(self.steps) if part in step), {})

    def _own_seed(self, seed: str) -> str:
        """Numbered, so that one seed used twice does not favour the same people twice."""
        return f"{sum('seed' in step for step in self.steps) + 1}:{seed}"

    def _shift(self, own_seed: str) -> Fraction:
        return share(own_seed, "shift", "") if self.shift is None else self.shift

    def _present(self, entries: Iterable[str]) -> list[str]:
        """Their ids, but for void entries and for those who have left."""
        names = ((self.id_of.get(entry, entry), entry) for entry in entries)
        return [
            name
            for name, entry in names
            if self.entry_of.get(name, name) == entry and self.office.status.get(name) != WITHDREW
        ]

    def _listed(self, entries: Iterable[str]) -> list[str]:
        return sorted(self._present(entries), key=normal)
