"""What a policy states about one round: everyone's chance, and the most that it holds."""

import numpy as np
from attrs import frozen

from fairco_sim.selection.measures import linear_utility
from fairco_sim.selection.quotas.groups import Groups
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.traits import Ranking
from fairco_sim.selection.waitlist import Seats
from fairco_sim.values import Flags, Floats, Ints


@frozen(eq=False)
class StatedChances:
    """None where the policy does not say."""

    probability: Floats | None = None  # of a first offer, for each entrant; NaN if dropped
    hold_bound: int | None = None
    waitlist_cost: float | None = None  # in linear utility

    @classmethod
    def of(
        cls, spec: PolicySpec, seats: Seats, scores: Floats, groups: Groups | None = None
    ) -> "StatedChances":
        chances = spec.first_offer_chances(scores, seats, groups)
        cost = None if chances is None else 0.0
        if chances is not None and spec.shuffles(seats):
            plain = spec.chances(scores, seats.first_offers)
            cost = None if plain is None else linear_utility(scores, plain - chances)
        return cls(chances, spec.hold_bound(seats.places, len(scores), groups), cost)

    @classmethod
    def at_the_close(
        cls,
        spec: PolicySpec,
        seats: Seats,
        scores: Floats,
        entrants: Ints,
        dropped: Flags,
        listed: Ints,
        groups: Groups | None,
    ) -> "StatedChances":
        """`entrants` and `listed` index `scores`, `dropped` and `groups`, which cover everyone."""

        def of(people: Ints) -> "StatedChances":
            return cls.of(spec, seats, scores[people], groups and groups.among(people))

        left = dropped[entrants]
        if not left.any():
            return of(entrants)
        # Under the rolling top-k, a score that was rejected can be better than one that got a
        # leaver's place. So its chances are those among the people who are held at the close.
        is_rolling = spec.traits.ranking is Ranking.SCORE and not spec.holds_everyone
        contends = np.isin(entrants, listed) if is_rolling else ~left
        among, probability = of(entrants[contends]), None
        if among.probability is not None:
            probability = np.where(left, np.nan, 0.0)
            probability[contends] = among.probability
        return cls(
            probability, spec.hold_bound(seats.places, len(entrants), groups), among.waitlist_cost
        )
