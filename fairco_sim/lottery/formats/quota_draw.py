"""From the chances of `quotas` to people: every draw keeps every rule."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import groupby

from fairco_sim.lottery.formats.chances import Chances
from fairco_sim.lottery.formats.entries import Entries
from fairco_sim.lottery.formats.hashing import lot, share
from fairco_sim.lottery.formats.quotas import Pool
from fairco_sim.lottery.formats.sampling import line_of, nested, systematic


def seat(pool: Pool, seed: str) -> list[int]:
    """The places of those selected, in the order in which they are offered seats."""
    rules, first = pool.rules, pool.first_chances
    if rules.waitlist == 0 or sum(first.tickets) < rules.cohort * first.seat:
        return _in_order(
            systematic(_line(pool, first, seed), first, lot(seed, "start", "")), pool, seed
        )
    depths = [rules.places] if rules.procedure.ranks_by_score else rules.depths[1:]
    chances = [first, *map(pool.chances, depths)]
    cohort, *later = nested(_line(pool, chances[-1], seed), chances, seed, pool.groups)
    waitlist = [place for tier in later for place in _in_order(tier, pool, seed)]
    return _in_order(cohort, pool, seed) + sorted(waitlist, key=pool.turn)


def fund(pool: Pool, seed: str) -> tuple[dict[int, int], list[int]]:
    """Each award in units, by place, and then the waitlist."""
    chances, ids = pool.first_chances, pool.entries.ids
    line = _line(pool, chances, seed)
    money = {place: chances.tickets[place] * pool.sizes[place] for place in line}  # in tickets
    may_trade = []  # each group's last person, if both all and nothing would keep its rules
    for name, members in groupby(line, pool.groups.__getitem__):
        holder = _pair_off(own := list(members), money, pool, seed, "pair")
        if holder is not None:
            least = (sum(map(money.__getitem__, own)) - money[holder]) // chances.seat
            ends = least, least + pool.sizes[holder]
            may_trade += [holder] * all(pool.bounds[name].clip(end) == end for end in ends)
    _pair_off(may_trade, money, pool, seed, "join")
    awards = {at: pool.sizes[at] for at in line if money[at] == pool.sizes[at] * chances.seat}
    last = {at: money[at] for at in line if money[at] and at not in awards}

    if pool.rules.last_award == "whole":
        for place, amount in last.items():
            if share(seed, "last", ids[place]) < Fraction(amount, pool.sizes[place] * chances.seat):
                awards[place] = pool.sizes[place]
    else:
        odd = Chances([amount % chances.seat for amount in last.values()], chances.seat)
        raised = systematic(list(range(len(last))), odd, lot(seed, "start", ""))
        parts = {at: last[at] // chances.seat + (n in raised) for n, at in enumerate(last)}
        awards |= {place: part for place, part in parts.items() if part}
    return awards, _further_draw(pool, awards, seed)


def _line(pool: Pool, chances: Chances, seed: str) -> list[int]:
    """Those with a chance, group by group, and within each in the order of their lots."""
    hopeful = [place for place, tickets in enumerate(chances.tickets) if tickets]
    line = line_of([pool.entries.ids[place] for place in hopeful], seed)
    return sorted((hopeful[at] for at in line), key=pool.groups.__getitem__)


def _in_order(places: list[int], pool: Pool, seed: str) -> list[int]:
    ids, scores, by_score = (
        pool.entries.ids,
        pool.entries.scores,
        pool.rules.procedure.ranks_by_score,
    )
    return sorted(
        places, key=lambda at: (pool.turn(at), -scores[at] * by_score, lot(seed, "offer", ids[at]))
    )


def _pair_off(
    line: list[int], money: dict[int, int], pool: Pool, seed: str, purpose: str
) -> int | None:
    """Two at a time trade until one has all or nothing. It gives whoever is left with a part."""

    def room(place: int) -> int:
        return pool.sizes[place] * pool.first_chances.seat - money[place]

    holder = None
    for place in filter(room, line):
        if holder is not None:
            up, down = min(room(holder), money[place]), min(money[holder], room(place))
            luck = share(seed, purpose, pool.entries.ids[place])
            gain = up if luck * (up + down) < down else -down  # so that the mean gain is 0
            money[holder] += gain
            money[place] -= gain
        holder = next(
            (at for at in (holder, place) if at is not None and money[at] and room(at)), None
        )
    return holder


def _further_draw(pool: Pool, awards: dict[int, int], seed: str) -> list[int]:
    """For so many people, among those with no award, by score and priority alone."""
    entries, rules = pool.entries, pool.rules
    rest = [
        place
        for place, name in enumerate(pool.groups)
        if place not in awards and pool.bounds[name].most != 0
    ]
    if not (rules.waitlist and rest):
        return []
    priorities = entries.priorities and [entries.priorities[at] for at in rest]
    unfunded = Entries(
        [entries.ids[at] for at in rest], [entries.scores[at] for at in rest], None, priorities
    )
    plain = replace(rules, cohort=rules.waitlist, waitlist=0, reserve={}, cap={}, budget=None)
    return [rest[at] for at in seat(Pool(unfunded, plain), f"{seed}/waitlist")]


def as_text(units: int, unit: int) -> str:
    """An amount, as a receipt has it: with no zeros at the end of its decimals."""
    whole, rest = divmod(units, unit)
    return f"{whole}.{rest:0{round(math.log10(unit))}}".rstrip("0") if rest else str(whole)
