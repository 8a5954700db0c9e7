"""From ids, scores and a seed to the people selected: receipt formats 1 to 4."""

from dataclasses import dataclass
from typing import Any

from fairco_sim.lottery.formats.chances import ONE, exact_chances
from fairco_sim.lottery.formats.hashing import LOT_BITS, digest, frame, lot, normal, share
from fairco_sim.lottery.formats.rules import Rules
from fairco_sim.lottery.formats.sampling import line_of, nested, systematic


@dataclass(frozen=True)
class Entries:
    """The cleaned input, sorted by id, so that nothing depends on the order of rows."""

    ids: list[str]  # as the file has them
    scores: list[int]

    @classmethod
    def of(cls, ids: list[str], scores: list[float]) -> "Entries":
        rows = sorted(range(len(ids)), key=lambda row: normal(ids[row]))
        whole = [int(f"{scores[row]:.12f}".replace(".", "")) for row in rows]
        return cls([ids[row] for row in rows], whole)

    def description(self) -> dict[str, Any]:
        """As a receipt states it."""
        return {
            "candidates": len(self.ids),
            "sha256": self.digest(),
            "ids_sha256": digest(map(frame, self.ids)),
        }

    def digest(self) -> str:
        pairs = zip(self.ids, self.scores, strict=True)
        return digest(frame(name) + frame(str(score)) for name, score in pairs)


def pick(entries: Entries, rules: Rules, seed: str) -> list[int]:
    """The places of those selected, in the order in which they are offered seats."""
    ids, scores = entries.ids, entries.scores
    line, shift = line_of(ids, seed), share(seed, "shift", "")
    depths = rules.depths if rules.nests else [rules.places]
    exact = (exact_chances(rules.policy, rules.options, scores, depth, shift) for depth in depths)
    chances = [each for each in exact if each is not None]

    if not chances:
        tiers = [_classify(line, entries, rules.places, seed)]
    elif rules.nests:
        tiers = nested(line, chances, seed)
    else:
        tiers = [systematic(line, chances[0], lot(seed, "start", ""))]
    order = [
        place
        for tier in tiers
        for place in sorted(tier, key=lambda place: lot(seed, "offer", ids[place]))
    ]
    if rules.procedure.ranks_by_score:
        order.sort(key=lambda place: -scores[place])
    return order


def _classify(line: list[int], entries: Entries, places: int, seed: str) -> list[int]:
    """The first whose coins fall below their scores, or all who remain once they are needed."""
    chosen: list[int] = []
    for passed, place in enumerate(line):
        if (still_open := places - len(chosen)) == 0:
            break
        coin = lot(seed, "coin", entries.ids[place])
        if len(line) - passed == still_open or coin * ONE < entries.scores[place] << LOT_BITS:
            chosen.append(place)
    return chosen
