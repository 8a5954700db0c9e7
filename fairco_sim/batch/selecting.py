"""A whole stream of scores through a policy: by its kernel if it has one, or else plainly."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen
from numpy.random import Generator

from fairco_sim.batch import kernels
from fairco_sim.selection.rule import Rule
from fairco_sim.values import Floats, Ints

AT_THE_CLOSE = -1

_ONLINE: dict[str, Any] = {
    "online-ratio": kernels.online_ratio,
    "lean-ratio": kernels.lean_ratio,
    "online-linear": kernels.online_linear,
    "lean-linear": kernels.lean_linear,
}
_OFFLINE = ("offline-linear", "offline-ratio", "tiered")


class Selection(NamedTuple):
    """People are given by their place in the stream."""

    cohort: Ints
    rejected_by: Ints  # the arrival that ruled each one out, or AT_THE_CLOSE
    on_hold: Ints  # after each arrival


@frozen(eq=False)
class Stream:
    rule: Rule
    scores: Floats
    k: int
    labels: Ints  # what a policy is to call each person: the same as the actors would

    @cached_property
    def _chances(self) -> Floats | None:
        return self.rule.chances(self.scores, self.k)

    def select(self, rng: Generator) -> Selection:
        """The same decisions, from the same random numbers, as the plain policy makes."""
        rule, n = self.rule, len(self.scores)
        rejected_by = np.full(n, AT_THE_CLOSE, dtype=np.int32)
        on_hold = np.arange(1, n + 1, dtype=np.int32)
        has_kernel = rule.factory is None and n > self.k
        if has_kernel and rule.name in _ONLINE:
            kernel = _ONLINE[rule.name]
            cohort = kernel(self.scores, self.k, rng, rejected_by, on_hold, **rule.options)
        elif has_kernel and rule.name in _OFFLINE:
            cohort = kernels.draw(self._chances, self.k, rng)
        else:
            cohort = self._select_plainly(rng, rejected_by, on_hold)
        return Selection(cohort, rejected_by, on_hold)

    def _select_plainly(self, rng: Generator, rejected_by: Ints, on_hold: Ints) -> Ints:
        policy = self.rule.start(self.k, rng)
        places: dict[int, int] = {}
        arrivals = zip(self.labels.tolist(), self.scores.tolist(), strict=True)
        for arrival, (label, score) in enumerate(arrivals):
            places[label] = arrival
            for rejected in policy.consider(label, score):
                rejected_by[places.pop(rejected)] = arrival
            on_hold[arrival] = len(places)
        return np.array([places[label] for label in policy.close()], dtype=np.int64)
