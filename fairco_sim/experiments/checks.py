"""The tests of an audit.

Three are statistical. Each gets a third of the false-alarm rate, divided again among the
candidates (Bonferroni), and each uses exact tails, so small chances are judged rightly. With a
waitlist they are made twice, on the whole list and on the first offers, with half the rate each.
"""

from functools import cached_property

import numpy as np
import scipy  # which loads each slow submodule only when it is used
from attrs import evolve, frozen

from fairco_sim.errors import quote
from fairco_sim.experiments.redraws import ORDERS, Tally, fewest_due
from fairco_sim.selection.measures import members_of, worst_pair
from fairco_sim.selection.quotas.groups import Groups
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.waitlist import Seats
from fairco_sim.values import Floats, Ints

FALSE_ALARM_RATE = 0.001
POWER = 0.9
_DUST = 1e-8


@frozen
class Check:
    name: str
    passed: bool | None  # None where it could not be made
    detail: str


@frozen(eq=False)
class Evidence:
    spec: PolicySpec
    seats: Seats
    ids: list[str]
    scores: Floats
    promised: Floats | None
    tally: Tally
    groups: Groups | None = None

    @property
    def draws(self) -> int:
        return int(self.tally.draws.sum())

    @property
    def wins(self) -> Ints:
        return np.asarray(self.tally.wins.sum(axis=0))

    @property
    def frequency(self) -> Floats:
        return self.wins / max(1, self.draws)

    @property
    def tail(self) -> float:
        """The chance that luck alone may put one candidate beyond one end of one test."""
        return FALSE_ALARM_RATE / 3 / len(self.ids) / 2 / (2 if self.seats.waitlist else 1)

    def checks(self) -> list[Check]:
        if self.tally.breach:
            return [Check("cohort size", False, self.tally.breach)]
        checks = [self._frequencies(), self._fairness(), self._size(), self._bound(), self._order()]
        rules = [self._rules()] * bool(self.groups)
        if not self.seats.waitlist:
            return [*checks, *rules]
        if checks[-1].passed:  # a place on the list may be safe from the order, and a seat not
            checks[-1] = self.of_first_offers._order()
        return [*checks, self._first_offers(), *rules]

    @cached_property
    def of_first_offers(self) -> "Evidence":
        """The same draws, with only a first offer counted as a win."""
        promised = self.spec.first_offer_chances(self.scores, self.seats, self.groups)
        tally = evolve(self.tally, wins=self.tally.first_offers)
        tally.owed = None if tally.owed is None else tally.owed[1:]
        return evolve(self, promised=promised, tally=tally)

    @cached_property
    def expected(self) -> Floats | None:
        """The promise is for the real order. Draws in other orders may be owed other chances."""
        owed = self.tally.mean_chances
        return self.promised if owed is None else np.asarray(owed[0])

    @cached_property
    def band(self) -> tuple[Floats, Floats]:
        """Where each frequency should fall: around the promise, or else around itself."""
        if self.expected is None:
            return self._plausible()
        draws = max(1, self.draws)
        least = scipy.stats.binom.ppf(self.tail, draws, np.maximum(self.expected - 1e-12, 0))
        most = scipy.stats.binom.isf(self.tail, draws, np.minimum(self.expected + 1e-12, 1))
        return np.asarray(least / draws), np.asarray(most / draws)

    def detectable_bias(self) -> float | None:
        """The shift in one chance that is caught nine times in ten, for the hardest candidate.

        None where no chances are promised, since it is the check against them that would catch it.
        """
        if self.expected is None or self.tally.breach:
            return None
        shifts = [self._detectable_shift(self.expected)]
        if self.seats.waitlist and (first := self.of_first_offers).expected is not None:
            shifts.append(first._detectable_shift(first.expected))
        return max(shifts)

    def _detectable_shift(self, promised: Floats) -> float:
        draws = self.draws
        least, most = (np.rint(edge * draws) for edge in self.band)
        # The true chances at which a count falls beyond each edge with this power. An edge at 0 or
        # at every draw catches nothing, and then the shift is all that there is room for.
        above = scipy.stats.beta.ppf(POWER, most + 1, np.maximum(draws - most, 1))
        below = scipy.stats.beta.ppf(1 - POWER, np.maximum(least, 1), draws - least + 1)
        above, below = np.where(most < draws, above, 1), np.where(least > 0, below, 0)
        return float(np.maximum(above - promised, promised - below).max())

    def _plausible(self) -> tuple[Floats, Floats]:
        """Clopper–Pearson intervals, which hold for every candidate at once."""
        wins, losses = self.wins, self.draws - self.wins
        low = scipy.stats.beta.ppf(self.tail, np.maximum(wins, 1), losses + 1)
        high = scipy.stats.beta.isf(self.tail, wins + 1, np.maximum(losses, 1))
        return np.where(wins > 0, low, 0.0), np.where(losses > 0, high, 1.0)

    def _frequencies(self) -> Check:
        if self.expected is None:
            return Check(
                "frequencies", None, "This policy states no exact chances to compare them with."
            )
        low, high = self.band
        beyond = np.maximum(low - self.frequency, self.frequency - high)
        if (count := np.count_nonzero(beyond > 0)) == 0:
            return Check("frequencies", True, "Everyone won about as often as promised.")
        worst = int(beyond.argmax())
        detail = (
            f"{count:,} of {len(self.ids):,} won too often or too seldom. {self._name(worst)} was "
            f"promised {self.expected[worst]:.2%}, and won {self.frequency[worst]:.2%}."
        )
        return Check("frequencies", False, detail)

    def _fairness(self) -> Check:
        heights, slack = self.spec.slope * self.scores, self.spec.slack
        # A promise can be unfair in itself, by less than any number of draws would show.
        views = [(*self._plausible(), self.frequency, "won")]
        if self.promised is not None:
            verb = "is promised" + ", in the order of application," * self.spec.follows_order
            views.insert(0, (self.promised, self.promised, self.promised, verb))
        for low, high, shown, verb in views:
            gap, favoured, slighted = self._worst_pair(heights, low, high)
            if gap > slack + _DUST * self.spec.slope:
                allowed = abs(heights[favoured] - heights[slighted]) + slack
                detail = (
                    f"The worst pair: {self._name(favoured)} {verb} {shown[favoured]:.2%} and "
                    f"{self._name(slighted)} {shown[slighted]:.2%}, though their scores allow "
                    f"a difference of only {100 * allowed:.2f} points."
                )
                return Check("fairness", False, detail)
        return Check("fairness", True, self._no_unfair_pair("chances"))

    def _worst_pair(self, heights: Floats, low: Floats, high: Floats) -> tuple[float, int, int]:
        """Within any one group."""
        pairs = []
        for own in members_of(self.groups.numbers if self.groups else None):
            gap, *pair = worst_pair(heights[own], low[own], high[own])
            favoured, slighted = np.arange(len(heights))[own][pair].tolist()
            pairs.append((gap, favoured, slighted))
        return max(pairs)

    def _rules(self) -> Check:
        if broken := self.tally.broke_a_rule:
            why = (
                " The round was full too soon, or too many were ruled out."
                * self.spec.follows_order
            )
            return Check("rules", False, f"The first offers broke a rule in {broken:,} draws.{why}")
        return Check("rules", True, "The first offers kept every rule in every draw.")

    def _no_unfair_pair(self, chances: str) -> str:
        differ = "were seen to differ" if self.promised is None else "differ"
        within = " within a group" * bool(self.groups)
        return f"No two {chances}{within} {differ} by more than their scores allow."

    def _first_offers(self) -> Check:
        first = self.of_first_offers
        for check in (first._frequencies(), first._fairness(), first._order()):
            if check.passed is False:
                return Check("first offers", False, check.detail)
        if first.promised is None:
            detail = first._no_unfair_pair("chances of a first offer")
        elif self.spec.shuffles(self.seats):
            detail = "They came as often as promised, though the shuffle flattens that promise."
        else:
            detail = "Everyone got a first offer about as often as they would with no waitlist."
        return Check("first offers", True, detail)

    def _size(self) -> Check:
        due, wrong = (
            fewest_due(self.spec, self.seats, len(self.ids), self.groups),
            self.tally.wrong_size,
        )
        if self.spec.follows_order and not wrong:
            return Check("cohort size", True, f"Every draw made exactly {due:,} first offers.")
        if wrong:
            detail = f"{wrong:,} draws did not select exactly {due:,}."
            why = " Too many had been ruled out by the end." * self.spec.follows_order
            return Check("cohort size", False, detail + why)
        if self.groups and due < min(len(self.ids), self.seats.places):
            return Check(
                "cohort size", True, f"Every draw selected the {due:,} that the caps allow."
            )
        detail = f"Every draw selected exactly {due:,}"
        first = "first offers" if self.seats.extra else "seats"
        if (reserve := due - self.seats.first_offers) > 0:
            detail += (
                f": {self.seats.first_offers:,} for the {first}, and {reserve:,} for the waitlist"
            )
        return Check("cohort size", True, f"{detail}.")

    def _bound(self) -> Check:
        peak = self.tally.peak_on_hold
        bound = self.spec.hold_bound(self.seats.places, len(self.ids), self.groups)
        if bound is None:
            return Check("hold bound", None, f"At most {peak:,} were held. No bound is stated.")
        detail = f"At most {peak:,} were held, against a bound of {bound:,}."
        return Check("hold bound", peak <= bound, detail)

    def _order(self) -> Check:
        """Fisher's exact test of each order against the others."""
        wins, draws = self.tally.wins, self.tally.draws[:, None]
        luck = scipy.stats.hypergeom(self.draws, self.wins, draws)
        tails = np.minimum(luck.cdf(wins), luck.sf(wins - 1))
        if tails.min() >= self.tail / len(ORDERS):
            change = "shuffling the order" if self.spec.forecast else "the order of arrival"
            detail = f"With nobody leaving, {change} was not seen to change anyone's chance."
            return Check("arrival order", True, detail)
        order, who = divmod(int(tails.argmin()), len(self.ids))
        detail = (
            f"{self._name(who)} won {wins[order, who] / draws[order, 0]:.2%} of draws in the order "
            f"{ORDERS[order]!r}, against {self.frequency[who]:.2%} over all orders."
        )
        return Check("arrival order", False, detail)

    def _name(self, who: int) -> str:
        return f"{quote(self.ids[who])} (score {self.scores[who]:.4f})"
