"""The policies that receipts can name, and the part of a receipt's options that decides a draw."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Procedure:
    options: tuple[str, ...] = ()
    since: int = 1  # the first receipt format that has it
    rolls: bool = False  # a rolling round can use it
    ranks_by_score: bool = False
    has_chances: bool = True
    takes_quotas: bool = False  # priority, reserves and caps
    takes_budget: bool = False


POLICIES = {
    "offline-linear": Procedure(("slope",), takes_quotas=True, takes_budget=True),
    "online-linear": Procedure(("epsilon", "slope")),
    "grouped-reservoir": Procedure(("epsilon", "slope")),
    "smooth-linear": Procedure(("epsilon", "slope"), since=2, rolls=True),
    "lean-linear": Procedure(("epsilon", "slope"), rolls=True),
    "offline-ratio": Procedure(takes_quotas=True),
    "online-ratio": Procedure(("alpha",)),
    "lean-ratio": Procedure(rolls=True),
    "uniform": Procedure(rolls=True, takes_quotas=True, takes_budget=True),
    "weighted-sampling": Procedure(),
    "permute-then-classify": Procedure(has_chances=False),
    "offline-top-k": Procedure(since=2, ranks_by_score=True, takes_quotas=True, takes_budget=True),
    "top-k": Procedure(rolls=True, ranks_by_score=True, takes_quotas=True),
    "tiered": Procedure(("band",)),
    "ladder": Procedure(("epsilon", "slope"), since=4, takes_quotas=True, takes_budget=True),
}
POLICY_OPTIONS = {name for procedure in POLICIES.values() for name in procedure.options}


@dataclass(frozen=True)
class Rules:
    policy: str
    options: Mapping[str, Any]  # the policy's own
    cohort: int
    waitlist: int
    waitlist_order: str
    reserve: Mapping[str, str]  # by group: an amount, or a share such as 25%
    cap: Mapping[str, str]
    budget: str | None  # with one, the cohort is 0
    last_award: str

    @classmethod
    def of(cls, stated: Mapping[str, Any]) -> "Rules":
        """From the `options` of a receipt, a commitment or a round."""
        policy = stated["policy"]
        options = {name: stated[name] for name in POLICIES[policy].options}
        order = stated.get("waitlist_order", "shuffled")  # format 1 knew no other
        seats = stated["cohort"] or 0, stated["waitlist"], order
        quotas = stated.get("reserve", {}), stated.get("cap", {})
        return cls(
            policy, options, *seats, *quotas, stated.get("budget"), stated.get("last_award", "part")
        )

    @property
    def procedure(self) -> Procedure:
        return POLICIES[self.policy]

    @property
    def places(self) -> int:
        return self.cohort + self.waitlist

    @property
    def depths(self) -> list[int]:
        """The lengths of list at which chances are exact: k, 2k, 4k and so on, then all of it."""
        depths = [self.cohort]
        while depths[-1] < self.places:
            depths.append(min(2 * depths[-1], self.places))
        return depths

    @property
    def nests(self) -> bool:
        """Whether a single draw takes its order of offers from a table of chances."""
        is_wanted = self.waitlist > 0 and self.waitlist_order == "nested"
        return is_wanted and self.procedure.has_chances and not self.procedure.ranks_by_score
