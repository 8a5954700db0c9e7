"""A draw with priority, reserves, caps or a budget, from the docs alone, as in independent.py.

`rows` maps ids to their cells as text, by column. `people` maps ids to a `Person`, and `limits`
maps each group to its reserve and its cap. Without a budget, everyone has a size of 1.
"""

from fractions import Fraction
from hashlib import sha256
from itertools import count, pairwise
from math import ceil, floor, inf
from typing import NamedTuple

from independent import BY_SCORE, by_lot, clip, frame, input_hash, lots, nfc, round_table


class Person(NamedTuple):
    score: Fraction
    priority: float  # Infinite for none.
    group: str = ""
    size: int = 1


# Input


def decimals(amount):
    return next(places for places in count() if (Fraction(amount) * 10**places).denominator == 1)


def spell_amount(amount):
    places = decimals(amount)
    whole, rest = divmod(int(amount * 10**places), 10**places)
    return f"{whole}.{rest:0{places}}" if places else str(whole)


def priority_of(row, rules):
    for place, rule in enumerate(rules, 1):
        column, _, value = rule.partition("=")
        if nfc(row[column]).strip() == value:
            return place
    return 0


def read(rows, options):
    """Everyone's values, for each hash that the receipt has."""
    values = {}
    if "reserve" in options or "cap" in options:
        values["groups"] = {x: nfc(row[options["group"]].strip()) for x, row in rows.items()}
    if "priority" in options:
        values["priorities"] = {x: priority_of(row, options["priority"]) for x, row in rows.items()}
    if "budget" in options:
        asked = {x: Fraction(row[options["amount"]]) for x, row in rows.items()}
        values["amounts"] = {x: spell_amount(amount) for x, amount in asked.items()}
    return values


def hash_values(values):
    return sha256(b"".join(frame(str(values[x])) for x in sorted(values, key=nfc))).hexdigest()


def unit_of(requests, options):
    if "budget" not in options:
        return 1
    rules = [*options.get("reserve", {}).values(), *options.get("cap", {}).values()]
    sums = [options["budget"], *requests, *(x for x in rules if not x.endswith("%"))]
    return Fraction(1, 10 ** max(map(decimals, sums)))


def limits_of(groups, options, total, unit):
    def units(text, rounded):
        if text.endswith("%"):
            return rounded(total * Fraction(text[:-1]) / 100)
        return Fraction(text) / unit

    reserves, caps, limits = options.get("reserve", {}), options.get("cap", {}), {"": (0, inf)}
    for group in groups:
        if group and (group in reserves or group in caps or "*" in caps):
            cap = caps.get(group, caps.get("*"))
            reserve = units(reserves.get(group, "0"), ceil)
            limits[group] = reserve, inf if cap is None else units(cap, floor)
    return limits


# Chances


def run(scores, options):
    """The chances of one priority, from 0 to certain, at each position where they may bend."""
    policy, slope = options["policy"], Fraction(options.get("slope", 1))
    heights = {name: slope * (s - 1) for name, s in scores.items()}
    bends = {edge - height for height in heights.values() for edge in (0, 1)}
    if policy == "ladder":
        step = Fraction(options["epsilon"])
        bends = {rung(x / step) * step for x in bends for rung in (floor, ceil)}
    if policy in ("offline-linear", "ladder"):
        return [{name: clip(h + x) for name, h in heights.items()} for x in sorted(bends)]
    if policy == "offline-ratio":
        rises = sorted({0, *(1 - s for s in scores.values())})
        return [{name: clip(s + rise) for name, s in scores.items()} for rise in rises]
    if policy == "uniform":
        return [dict.fromkeys(scores, 1)]
    bars = sorted(set(scores.values()), reverse=True)
    return [{name: int(s >= bar) for name, s in scores.items()} for bar in bars]


def positions(people, options):
    """Everyone's chances at rising positions. Between two, each rises in a straight line."""
    path = [dict.fromkeys(people, 0)]
    for priority in sorted({person.priority for person in people.values()}):
        scores = {x: person.score for x, person in people.items() if person.priority == priority}
        path += [path[-1] | chance for chance in run(scores, options)]
    return path


def mix(low, high, way):
    return {key: low[key] + way * (high[key] - low[key]) for key in low}


def reach(path, measure, target):
    """The first point that measures `target`, or the last. The measure is straight in between."""
    if measure(path[0]) >= target:
        return path[0]
    for low, high in pairwise(path):
        if measure(high) >= target:
            return mix(low, high, Fraction(target - measure(low), measure(high) - measure(low)))
    return path[-1]


def takes(sums, bounds, depth):
    """What each group takes, from each one's T along the positions."""
    path = sums[:1]
    for low, high in pairwise(sums):
        crossed = [(g, edge) for g in bounds for edge in bounds[g] if low[g] < edge < high[g]]
        ways = {Fraction(edge - low[g], high[g] - low[g]) for g, edge in crossed}
        path += [mix(low, high, way) for way in sorted({*ways, 1})]
    path = [{g: min(max(t[g], least), most) for g, (least, most) in bounds.items()} for t in path]
    return reach(path, lambda taken: sum(taken.values()), depth)


def chances(people, limits, cohort, depth, options):
    def total(chance):
        return sum(people[name].size * p for name, p in chance.items())

    path, paths, bounds, chance = positions(people, options), {}, {}, {}
    for group, rules in limits.items():
        paths[group] = [{x: p[x] for x in people if people[x].group == group} for p in path]
        size = total(paths[group][-1])
        bounds[group] = [min(size, rule * Fraction(depth, cohort)) for rule in rules]
    sums = [{group: total(paths[group][i]) for group in limits} for i in range(len(path))]
    for group, taken in takes(sums, bounds, depth).items():
        chance |= reach(paths[group], total, taken)
    return chance


# Seats


def line_up(people, chance, lot):
    line = by_lot([name for name in people if chance[name]], lot, "line")
    return sorted(line, key=lambda name: people[name].group)


def select(line, chance, lot):
    total, chosen = lot("start", ""), []
    for name in line:
        if floor(total + chance[name]) > floor(total):
            chosen.append(name)
        total += chance[name]
    return chosen


def tiers(people, within, lot):
    """Those who land at each depth, from the chances within each."""
    line = line_up(people, within[-1], lot)
    groups = sorted({people[name].group for name in line})
    width = len(groups) + 1
    out, table = width * len(within), []
    for name in line:
        row, edges = [0] * out + [1 - within[-1][name]], [0, *(p[name] for p in within)]
        for tier, (low, high) in enumerate(pairwise(edges)):
            row[tier * width + groups.index(people[name].group)] = high - low
        table.append(row)
    for column in range(out):
        if fraction := sum(row[column] for row in table) % 1:
            row, spare = [0] * (out + 1), column // width * width + width - 1
            row[column], row[out if column == spare else spare] = 1 - fraction, fraction
            table.append(row)
    round_table(table, lot)
    landed = {name: table[place].index(1) // width for place, name in enumerate(line)}
    return [[name for name in line if landed[name] == tier] for tier in range(len(within))]


def seat(people, limits, cohort, waitlist, options, lot):
    """The cohort and the waitlist, each in order."""
    by_score, seats = options["policy"] in BY_SCORE, cohort + waitlist

    def in_order(names):
        names = by_lot(names, lot, "offer")
        return sorted(names, key=lambda x: (people[x].priority, -people[x].score * by_score))

    first = chances(people, limits, cohort, cohort, options)
    if not waitlist or sum(first.values()) < cohort:
        return in_order(select(line_up(people, first, lot), first, lot)), []
    between = [cohort * 2**i for i in range(1, seats) if cohort * 2**i < seats and not by_score]
    later = [chances(people, limits, cohort, depth, options) for depth in [*between, seats]]
    seated, *rest = map(in_order, tiers(people, [first, *later], lot))
    return seated, sorted((x for tier in rest for x in tier), key=lambda x: people[x].priority)


# A budget


def pair_off(line, people, has, lot, purpose="pair"):
    """Trade within one group, changing what each `has`, and return any holder who is left."""
    holder = None
    for name in [x for x in line if 0 < has[x] < people[x].size]:
        if holder is None:
            holder = name
            continue
        up = min(people[holder].size - has[holder], has[name])
        down = min(has[holder], people[name].size - has[name])
        gain = up if lot(purpose, name) * (up + down) < down else -down
        has[holder], has[name] = has[holder] + gain, has[name] - gain
        holder = next((x for x in (holder, name) if 0 < has[x] < people[x].size), None)
    return holder


def award(people, limits, budget, options, lot):
    chance = chances(people, limits, budget, budget, options)
    line = line_up(people, chance, lot)
    has = {name: people[name].size * chance[name] for name in line}
    lines = ([name for name in line if people[name].group == group] for group in sorted(limits))
    holders = [holder for own in lines if (holder := pair_off(own, people, has, lot)) is not None]

    def is_free(holder):
        group = people[holder].group
        least = sum(has[x] for x in line if people[x].group == group and x != holder)
        return limits[group][0] <= least and least + people[holder].size <= limits[group][1]

    pair_off(list(filter(is_free, holders)), people, has, lot, "join")
    holders = [name for name in holders if 0 < has[name] < people[name].size]
    if options["last_award"] == "whole":
        for name in holders:
            has[name] = people[name].size * (lot("last", name) * people[name].size < has[name])
    else:
        raised = select(holders, {name: has[name] % 1 for name in holders}, lot)
        has |= {name: floor(has[name]) + (name in raised) for name in holders}
    return {name: units for name, units in has.items() if units}


def unfunded(people, limits, awards, options, seed):
    """The waitlist of a budget."""
    left = {x: p for x, p in people.items() if x not in awards and limits[p.group][1] != 0}
    if not options["waitlist"]:
        return []
    left = {name: Person(person.score, person.priority) for name, person in left.items()}
    return seat(left, {"": (0, inf)}, options["waitlist"], 0, options, lots(seed + "/waitlist"))[0]


def draw(scores, rows, options, seed):
    """The `input`, `cohort`, `waitlist` and any `awards` of a receipt."""
    values, lot = read(rows, options), lots(seed)
    hashes = {f"{key}_sha256": hash_values(each) for key, each in values.items()}
    groups, priorities, asks = (values.get(key, {}) for key in ("groups", "priorities", "amounts"))
    unit = unit_of(asks.values(), options)
    total = int(Fraction(options.get("budget", options["cohort"])) / unit)
    limits, people = limits_of(groups.values(), options, total, unit), {}
    for name, score in scores.items():
        group = groups.get(name) if groups.get(name) in limits else ""
        size = int(Fraction(asks.get(name, 1)) / unit)
        people[name] = Person(score, priorities.get(name) or inf, group, size)
    result = {"input": input_hash(scores) | hashes}
    if "budget" in options:
        cohort = award(people, limits, total, options, lot)
        result["awards"] = {name: spell_amount(units * unit) for name, units in cohort.items()}
        waitlist = unfunded(people, limits, cohort, options, seed)
    else:
        cohort, waitlist = seat(people, limits, total, options["waitlist"], options, lot)
    return result | {"cohort": sorted(cohort, key=nfc), "waitlist": waitlist}
