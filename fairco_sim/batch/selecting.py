"""Runs a whole array of scores through a policy: by its kernel if it has one, or else plainly."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import frozen
from numpy.random import Generator

from fairco_sim.batch import kernels
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.traits import Compiled
from fairco_sim.selection.waitlist import Seats, nested_order
from fairco_sim.values import Flags, Floats, Ints

AT_THE_CLOSE = -1


class Leavers(NamedTuple):
    """Those who give up before the close, in the order that they do."""

    places: Ints
    arrivals_before: Ints  # how many had arrived by then


NO_LEAVERS = Leavers(np.empty(0, np.int64), np.empty(0, np.int64))


class Selection(NamedTuple):
    offers: Ints  # the selected, by label, in order of offer
    # The others have an entry for each arrival.
    rejected_by: Ints  # the arrival that ruled them out, or AT_THE_CLOSE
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

    def select(self, rng: Generator, offers_rng: Generator) -> Selection:
        """The same decisions, from the same random numbers, as the plain policy makes."""
        spec, n = self.spec, len(self.labels)
        rejected_by, dropped = np.full(n, AT_THE_CLOSE, dtype=np.int32), np.zeros(n, dtype=bool)
        compiled = spec.traits.compiled if n > self.seats.places else Compiled.NOTHING
        if compiled is Compiled.ALGORITHM:
            held, chances, on_hold = kernels.ALGORITHMS[spec.name](
                self._scores, np.array(self._depths), rng, rejected_by, tuple(spec.options.values())
            )
            offers = self._line_up(self.labels[held], chances, rng, offers_rng)
            return Selection(offers, rejected_by, dropped, on_hold)
        if compiled is Compiled.FINAL_DRAW:
            dropped[self.leavers.places] = True
            offers = self._line_up(self.labels[~dropped], self._offline_chances, rng, offers_rng)
        else:
            offers = self._select_plainly(rng, offers_rng, rejected_by, dropped)

        drops = self.leavers.arrivals_before[dropped[self.leavers.places]]
        # Shifted by one, so that AT_THE_CLOSE is counted first and cut off.
        released = np.bincount(np.append(rejected_by, drops) + 1, minlength=n + 2)[1:-1]
        return Selection(offers, rejected_by, dropped, np.cumsum(1 - released, dtype=np.int32))

    @cached_property
    def _scores(self) -> Floats:
        return self.all_scores[self.labels]

    @property
    def _depths(self) -> list[int]:
        return self.seats.depths if self.spec.nests(self.seats) else [self.seats.places]

    @cached_property
    def _offline_chances(self) -> Floats:
        scores = np.delete(self._scores, self.leavers.places)
        return np.array([self.spec.chances(scores, depth) for depth in self._depths])

    def _line_up(self, held: Ints, chances: Floats, rng: Generator, offers_rng: Generator) -> Ints:
        places = self.seats.places
        if self.spec.nests(self.seats):
            return held[nested_order(chances, places, offers_rng, kernels.round_table)]
        selected = (
            held[kernels.draw_cohort(chances[0], places, rng)] if len(held) > places else held
        )
        return self.spec.offer_order(selected, self.all_scores, offers_rng)

    def _select_plainly(
        self, rng: Generator, offers_rng: Generator, rejected_by: Ints, dropped: Flags
    ) -> Ints:
        policy = self.spec.start(self.seats.places, rng)
        labels, withdraw = self.labels.tolist(), getattr(policy, "withdraw", None)
        leaving: dict[int, list[int]] = {}
        for place, arrivals in zip(*(column.tolist() for column in self.leavers), strict=True):
            leaving.setdefault(arrivals - 1, []).append(place)

        held: dict[int, int] = {}
        for arrival, (label, score) in enumerate(zip(labels, self._scores.tolist(), strict=True)):
            held[label] = arrival
            for rejected in policy.consider(label, score):
                rejected_by[held.pop(rejected)] = arrival
            for place in leaving.get(arrival, ()):
                if withdraw and labels[place] in held:
                    withdraw(labels[place])
                    dropped[held.pop(labels[place])] = True
        return self.spec.line_up(policy, self.seats, self.all_scores, offers_rng)
