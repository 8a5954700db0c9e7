"""Every entry of a rolling round, by name. Someone who was corrected has more than one."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from fairco_sim.lottery.formats.entries import Entries
from fairco_sim.lottery.formats.hashing import normal


@dataclass
class Roll:
    """The last two have only those with a group that has a rule, or with a priority."""

    scores: dict[str, int] = field(default_factory=dict)
    groups: dict[str, str] = field(default_factory=dict)
    priorities: dict[str, int] = field(default_factory=dict)

    @classmethod
    def of(cls, step: Mapping[str, Any]) -> "Roll":
        return cls(*(step.get(key, {}) for key in ("applicants", "groups", "priorities")))

    def __or__(self, other: "Roll") -> "Roll":
        groups, priorities = self.groups | other.groups, self.priorities | other.priorities
        return Roll(self.scores | other.scores, groups, priorities)

    def extend(self, other: "Roll") -> None:
        self.scores |= other.scores
        self.groups |= other.groups
        self.priorities |= other.priorities

    def facts_of(self, name: str) -> tuple[int, str, int]:
        return self.scores[name], self.groups.get(name, ""), self.priorities.get(name, 0)

    def enter(self, name: str, score: int, group: str, priority: int) -> None:
        self.remove(name)
        self.scores[name] = score
        self.groups |= {name: group} if group else {}
        self.priorities |= {name: priority} if priority else {}

    def remove(self, name: str) -> None:
        for each in (self.scores, self.groups, self.priorities):
            each.pop(name, None)

    def entries(self, names: Iterable[str] | None = None) -> Entries:
        ids = sorted(self.scores if names is None else names, key=normal)
        groups = [self.groups.get(name, "") for name in ids] if self.groups else None
        priorities = [self.priorities.get(name, 0) for name in ids] if self.priorities else None
        return Entries(ids, [self.scores[name] for name in ids], groups, priorities)
