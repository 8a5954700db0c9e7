"""Where each person in a rolling round stands, and who is next for a seat. It draws nothing."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from fairco_sim.lottery.formats.quotas import bounds_of
from fairco_sim.lottery.formats.rules import Rules

HELD, OFFERED, ACCEPTED = "held", "offered", "accepted"
WAITLISTED, REJECTED, WITHDREW = "waitlisted", "rejected", "withdrew"


@dataclass
class Office:
    rules: Rules
    groups: Mapping[str, str]  # by id, of those whose group has a rule
    seats: int
    status: dict[str, str] = field(default_factory=dict)
    seated: dict[str, None] = field(default_factory=dict)  # with an offer, open or accepted
    waitlist: dict[str, None] = field(default_factory=dict)
    ever_offered: set[str] = field(default_factory=set)
    before: dict[str, str | None] = field(default_factory=dict)  # of those whom the last step moved

    def copy(self) -> "Office":
        lists = {name: dict(getattr(self, name)) for name in ("status", "seated", "waitlist")}
        return replace(self, ever_offered=set(self.ever_offered), before={}, **lists)  # type: ignore[arg-type]

    def who_is(self, status: str) -> list[str]:
        return [name for name, own in self.status.items() if own == status]

    def newly(self, *statuses: str) -> list[str]:
        """Those whom the last step changed: all of them, or those who now have one of these."""
        changed = (name for name, old in self.before.items() if old != self.status[name])
        return [name for name in changed if not statuses or self.status[name] in statuses]

    @property
    def is_settled(self) -> bool:
        return sum(self.status[name] == ACCEPTED for name in self.seated) >= self.seats

    def move(self, names: Iterable[str], status: str) -> None:
        for name in names:
            self.before[name] = self.before.pop(name, self.status.get(name))
            self.status[name] = status
            if status in (OFFERED, ACCEPTED):
                self.seated[name] = None
                self.ever_offered.add(name)
            else:
                self.seated.pop(name, None)
            if status == WAITLISTED:
                self.waitlist[name] = None
            else:
                self.waitlist.pop(name, None)

    def pass_on_seats(self) -> None:
        while len(self.seated) < self.seats and (name := self._next_in_line()) is not None:
            self.move([name], OFFERED)

    def _next_in_line(self) -> str | None:
        """The first who keeps the rules. A reserve that nobody in line can fill is open to all."""
        rules = self.rules
        if not (rules.reserve or rules.cap):
            return next(iter(self.waitlist), None)
        taken, waiting = (
            Counter(map(self.group_of, each)) for each in (self.seated, self.waitlist)
        )
        bounds = {name: bounds_of(name, rules.reserve, rules.cap, self.seats) for name in waiting}
        may = {name for name, own in bounds.items() if own.most is None or taken[name] < own.most}
        owed = {name: min(waiting[name], max(0, bounds[name].least - taken[name])) for name in may}
        if sum(owed.values()) >= self.seats - len(self.seated):
            may = {name for name in may if owed[name]}
        return next((name for name in self.waitlist if self.group_of(name) in may), None)

    def group_of(self, name: str) -> str:
        return self.groups.get(name, "")
