"""Runs a whole array of scores through a policy: by its kernel if it has one, or else plainly."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen
from numpy.random import Generator

from fairco_sim.batch import kernels
from fairco_sim.selection.quotas.groups import Groups
from fairco_sim.selection.quotas.keeping import ByLadder
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.traits import Compiled
from fairco_sim.selection.waitlist import Seats
from fairco_sim.values import Flags, Floats, Ints

AT_THE_CLOSE = -1


class Leavers(NamedTuple):
    """Those who give up before the close, in the order that they do."""

    places: Ints
    arrivals_before: Ints  # how many had arrived by then


NO_LEAVERS = Leavers(np.empty(0, np.int64), np.empty(0, np.int64))


class Selection(NamedTuple):
    offers: Ints  # the selected, by label, in order of offer
    early: Ints  # the first of those, selected before the close, by their place among the arrivals
    # The others have an entry for each arrival.
    decided_by: Ints  # the arrival that ruled them out or in, or AT_THE_CLOSE
    too_late: Flags
    dropped: Flags  # they left while on hold, and the policy was told
    on_hold: Ints  # how many were held just after they came


@frozen(eq=False)
class Entrants:
    """The people who reach a policy."""

    spec: PolicySpec
    seats: Seats
    all_scores: Floats  # by label
    labels: Ints  # in order of arrival: what the actors would call each person
    leavers: Leavers = NO_LEAVERS
    groups: Groups | None = None  # by label

    def select(self, rng: Generator, offers_rng: Generator) -> Selection:
        """The same decisions, from the same random numbers, as the plain policy makes."""
        spec, n = self.spec, len(self.labels)
        by, fates = np.full(n, AT_THE_CLOSE, dtype=np.int32), np.zeros(n, dtype=np.int32)
        early: Ints = np.empty(0, np.int64)
        dropped, on_hold = np.zeros(n, dtype=bool), None
        compiled = spec.traits.compiled if n > self.seats.places else Compiled.NOTHING
        if compiled is Compiled.ALGORITHM or self._ladder_arguments:
            held, chances, on_hold = self._by_kernel(rng, by, fates)
            early = np.flatnonzero(fates == kernels.OFFERED)
            early = early[np.argsort(by[early], kind="stable")]
            rest = self._line_up(self.labels[held], chances, len(early), rng, offers_rng)
        elif compiled is Compiled.FINAL_DRAW:
            dropped[self.leavers.places] = True
            rest = self._line_up(self.labels[~dropped], self._offline_chances, 0, rng, offers_rng)
        else:
            early, rest = self._select_plainly(rng, offers_rng, by, fates, dropped)

        if on_hold is None:
            drops = self.leavers.arrivals_before[dropped[self.leavers.places]]
            # Shifted by one, so that AT_THE_CLOSE is counted first and cut off.
            released = np.bincount(np.append(by, drops) + 1, minlength=n + 2)[1:-1]
            on_hold = np.cumsum(1 - released, dtype=np.int32)
        offers = np.append(self.labels[early], rest)
        return Selection(offers, early, by, fates == kernels.TOO_LATE, dropped, on_hold)

    @cached_property
    def _scores(self) -> Floats:
        return self.all_scores[self.labels]

    @cached_property
    def _ladder_arguments(self) -> tuple[Any, ...]:
        """Empty, unless there are quotas and the policy keeps them by ladders."""
        keeper = self.spec.traits.under_quotas
        if self.groups and isinstance(keeper, ByLadder):
            return keeper.arguments(self.groups, self.spec.options)
        return ()

    def _by_kernel(self, rng: Generator, by: Ints, fates: Ints) -> kernels.Held:
        spec, depths = self.spec, np.array(self.spec.depths(self.seats))
        if self.groups:
            numbers, arguments = self.groups.numbers[self.labels], self._ladder_arguments
            return kernels.play_ladders(self._scores, numbers, depths, rng, by, fates, arguments)
        arguments = spec.arguments(self.seats)
        return kernels.ALGORITHMS[spec.name](self._scores, depths, rng, by, fates, arguments)

    @cached_property
    def _offline_chances(self) -> Floats:
        spec, stayed = self.spec, np.delete(self.labels, self.leavers.places)
        scores, groups = self.all_scores[stayed], self.groups and self.groups.among(stayed)
        return np.array([spec.chances(scores, d, None, groups) for d in spec.depths(self.seats)])

    def _line_up(
        self, held: Ints, chances: Floats, early: int, rng: Generator, offers_rng: Generator
    ) -> Ints:
        places = self.seats.places - early
        if self.spec.rounds_a_table(self.seats):
            return self.spec.from_table(
                held, chances, places, self.all_scores, self.groups, offers_rng, kernels.round_table
            )
        selected = held
        if len(held) > places or self.spec.follows_order:
            selected = held[kernels.draw_cohort(chances[0], places, rng)]
        return self.spec.offer_order(selected, self.all_scores, offers_rng)

    def _select_plainly(
        self, rng: Generator, offers_rng: Generator, by: Ints, fates: Ints, dropped: Flags
    ) -> tuple[Ints, Ints]:
        policy = self.spec.start(self.seats, rng, self.groups)
        labels, withdraw = self.labels.tolist(), getattr(policy, "withdraw", None)
        leaving: dict[int, list[int]] = {}
        for place, arrivals in zip(*(column.tolist() for column in self.leavers), strict=True):
            leaving.setdefault(arrivals - 1, []).append(place)

        held: dict[int, int] = {}
        early: list[int] = []
        for arrival, (label, score) in enumerate(zip(labels, self._scores.tolist(), strict=True)):
            held[label] = arrival
            for rejected in policy.consider(label, score):
                by[held.pop(rejected)] = arrival
            if policy.was_too_late:
                fates[arrival] = kernels.TOO_LATE
            for offered in policy.offers():
                early.append(held.pop(offered))
                by[early[-1]] = arrival
            for place in leaving.get(arrival, ()):
                if withdraw and labels[place] in held:
                    withdraw(labels[place])
                    dropped[held.pop(labels[place])] = True
        offered = [labels[place] for place in early]
        rest = self.spec.line_up(
            policy, self.seats, self.all_scores, offered, offers_rng, self.groups
        )
        return np.array(early, np.int64), rest
