"""The policies that receipts can name, and the part of a receipt's options that decides a draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Procedure:
    options: tuple[str, ...] = ()
    since: int = 1  # the first receipt format that has it
    rolls: bool = False  # record format 1 has it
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
    priorities: int  # how many there are
    extra: int  # first offers beyond the cohort. This and the forecast are record format 2's.
    expect: Sequence[int | None]

    @classmethod
    def of(cls, stated: Mapping[str, Any]) -> "Rules":
        """From the `options` of a receipt, a commitment or a round."""
        policy = stated["policy"]
        options = {name: stated[name] for name in POLICIES[policy].options}
        return cls(
            policy,
            options,
            cohort=stated["cohort"] or 0,
            waitlist=stated["waitlist"],
            waitlist_order=stated.get("waitlist_order", "shuffled"),  # format 1 knew no other
            reserve=stated.get("reserve", {}),
            cap=stated.get("cap", {}),
            budget=stated.get("budget"),
            last_award=stated.get("last_award", "part"),
            priorities=len(stated.get("priority", ())),
            extra=stated.get("extra", 0),
            expect=stated.get("expect", (None, None)),
        )

    @property
    def procedure(self) -> Procedure:
        return POLICIES[self.policy]

    @property
    def first_offers(self) -> int:
        return self.cohort + self.extra

    @property
    def places(self) -> int:
        return self.first_offers + self.waitlist

    @property
    def depths(self) -> list[int]:
        """The lengths of list at which chances are exact: k, 2k, 4k and so on, then all of it."""
        depths = [self.first_offers]
        while depths[-1] < self.places:
            depths.append(min(2 * depths[-1], self.places))
        return depths

    @property
    def nests(self) -> bool:
        """Whether a single draw takes its order of offers from a table of chances."""
        is_wanted = self.waitlist > 0 and self.waitlist_order == "nested"
        return is_wanted and self.procedure.has_chances and not self.procedure.ranks_by_score
