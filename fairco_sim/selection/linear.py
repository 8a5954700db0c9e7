"""Online selection for linear utility: Algorithm 2, and its lean and smooth forms."""

import heapq
import math

from attrs import Factory, define, field
from numpy.random import Generator

from fairco_sim.selection.groups import LeanGroup, WholeGroup
from fairco_sim.selection.level import Level, group_of
from fairco_sim.selection.policy import Decisions, Entrant
from fairco_sim.selection.rounding import DUST, NOBODY


@define
class OnlineLinear:
    """Algorithm 2: round scores up into groups, and hold only as many as each group needs."""

    k: int
    rng: Generator
    epsilon: float
    slope: float
    level: Level = field(init=False)
    groups: list[WholeGroup] = Factory(list)
    # The paper visits every group on every arrival. Here a group sets an alarm for the level at
    # which it will be crowded. Alarms are negated, so that the heap gives the highest first.
    alarms: list[tuple[float, int]] = Factory(list)
    alarm_of: list[float] = Factory(list)

    def __attrs_post_init__(self) -> None:
        self._lay_out_groups(1.0)

    def admit(self, entrant: Entrant, decisions: Decisions) -> None:
        # The level only falls, so a group that reaches zero can never win a seat.
        group = self._group_of(entrant.score)
        if group < self.level.low:
            decisions.reject(entrant.ticket)
        else:
            self._join(group, entrant.ticket, decisions)

    def holders(self) -> list[int]:
        tickets = []
        for number in range(self.level.low, len(self.groups)):
            for ticket in self.groups[number].tickets():
                tickets.append(ticket)
        return tickets

    def chances(self, seats: int) -> list[float]:
        level = self.level.for_seats(seats)
        chances = []
        for number in range(self.level.low, len(self.groups)):
            group = self.groups[number]
            for place in range(len(group.tickets())):
                chances.append(group.weight(place) * level.chance(number))
        return chances

    def _lay_out_groups(self, top_score: float) -> None:
        self.level = Level(self.k, self.epsilon, self.slope, top_score)
        self.groups = [self._new_group() for _ in self.level.sizes]
        self.alarm_of = [math.inf] * len(self.groups)

    def _group_of(self, score: float) -> int:
        return group_of(score, self.epsilon)

    def _new_group(self) -> WholeGroup:
        return WholeGroup()

    def _join(self, group: int, ticket: int, decisions: Decisions) -> None:
        zero = self.groups[group].add(ticket, self.rng)
        if zero != NOBODY:
            decisions.reject(zero)

        low = self.level.low
        self.level.add(group)
        for hopeless in range(low, self.level.low):
            for holder in self.groups[hopeless].tickets():
                decisions.reject(holder)
            self.groups[hopeless] = self._new_group()

        self._thin(group, decisions)
        while len(self.alarms) > 0 and self.level.value <= -self.alarms[0][0]:
            alarm, group = heapq.heappop(self.alarms)
            if alarm == self.alarm_of[group]:
                self.alarm_of[group] = math.inf
                self._thin(group, decisions)

    def _thin(self, number: int, decisions: Decisions) -> None:
        """Release the holders that a group can do without, and set its alarm."""
        group = self.groups[number]
        while len(group.tickets()) > 1:
            crowded = group.crowded_at() * (1 + DUST) - self.level.height(number)
            if self.level.value > crowded:
                self._set_alarm(number, -crowded)
                return
            group.thin(self.level.chance(number), self.rng, decisions)

    def _set_alarm(self, group: int, alarm: float) -> None:
        if alarm < self.alarm_of[group]:
            self.alarm_of[group] = alarm
            heapq.heappush(self.alarms, (alarm, group))
        if len(self.alarms) > 2 * len(self.groups):  # most have been replaced: drop those
            self.alarms = [entry for entry in self.alarms if entry[0] == self.alarm_of[entry[1]]]
            heapq.heapify(self.alarms)


@define
class LeanLinear(OnlineLinear):
    """Algorithm 2 with the real cap 1/chance, so a group holds only ⌈size · chance⌉ people."""

    groups: list[LeanGroup] = Factory(list)  # type: ignore[assignment]

    def _new_group(self) -> LeanGroup:  # type: ignore[override]
        return LeanGroup()


@define
class SmoothLinear(LeanLinear):
    """The lean form on a grid that is shifted at random, so that no score lies near an edge."""

    shift: float = 0.0

    def __attrs_post_init__(self) -> None:
        self.shift = self.rng.random()
        self._lay_out_groups(math.inf)  # capping the top group would make it unfair

    def _group_of(self, score: float) -> int:
        return min(math.floor(score / self.epsilon + self.shift), len(self.groups) - 1)
