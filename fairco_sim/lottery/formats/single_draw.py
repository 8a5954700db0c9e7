"""From ids, scores and a seed to the people selected: any draw with no quotas or budget."""

from fairco_sim.lottery.formats.chances import ONE, exact_chances
from fairco_sim.lottery.formats.entries import Entries
from fairco_sim.lottery.formats.hashing import LOT_BITS, lot, share
from fairco_sim.lottery.formats.rules import Rules
from fairco_sim.lottery.formats.sampling import line_of, nested, systematic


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
