"""The cleaned input of a draw, and its hashes."""

from dataclasses import dataclass
from typing import Any, TypeVar

from fairco_sim.lottery.formats.hashing import digest, frame, normal

T = TypeVar("T")


@dataclass(frozen=True)
class Entries:
    """Sorted by id, so that nothing depends on the order of rows. The last three are format 4's."""

    ids: list[str]  # as the file has them
    scores: list[int]
    groups: list[str] | None = None  # in NFC
    priorities: list[int] | None = None  # 1 is the first, and 0 is none
    amounts: list[str] | None = None  # as decimal text

    @classmethod
    def of(
        cls,
        ids: list[str],
        scores: list[float],
        groups: list[str] | None = None,
        priorities: list[int] | None = None,
        amounts: list[str] | None = None,
    ) -> "Entries":
        rows = order_of(ids)

        def in_order(values: list[T] | None) -> list[T] | None:
            return values and [values[row] for row in rows]

        whole = [int(f"{scores[row]:.12f}".replace(".", "")) for row in rows]
        names = groups and list(map(normal, groups))
        return cls(
            [ids[row] for row in rows],
            whole,
            in_order(names),
            in_order(priorities),
            in_order(amounts),
        )

    def description(self) -> dict[str, Any]:
        """As a receipt states it."""
        lists = {"groups": self.groups, "priorities": self.priorities, "amounts": self.amounts}
        return {
            "candidates": len(self.ids),
            "sha256": self.digest(),
            "ids_sha256": digest(map(frame, self.ids)),
            **{
                f"{name}_sha256": digest(frame(str(value)) for value in values)
                for name, values in lists.items()
                if values is not None
            },
        }

    def digest(self) -> str:
        pairs = zip(self.ids, self.scores, strict=True)
        return digest(frame(name) + frame(str(score)) for name, score in pairs)


def order_of(ids: list[str]) -> list[int]:
    return sorted(range(len(ids)), key=lambda row: normal(ids[row]))
