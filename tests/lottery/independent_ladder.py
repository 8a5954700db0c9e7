"""Record format 2, the ladder in a rolling round, from the docs alone, as in independent.py.

`entries` maps names to an `Entry`. A position `x` is in marks. A row maps its columns to whole
amounts, and a column is `offered`, `rejected` or the number of the rung below a stretch.
"""

from bisect import bisect_left
from fractions import Fraction
from itertools import count, pairwise
from math import ceil, floor, inf, isqrt

from independent import UNIT, by_lot, clip, nfc
from independent_rules import limits_of, mix, reach, takes, tiers

RUNG = 2**20


def cells(row):
    """A row's columns that are not empty, in order."""
    places = {"offered": -1, "rejected": inf}
    return sorted((x for x in row if row[x]), key=lambda x: places.get(x, x))


def stretch(rung, low, high):
    return max(rung * RUNG, low), min((rung + 1) * RUNG, high)


def below(x, rung, low, high):
    """The share of a stretch's length that lies below x."""
    start, end = stretch(rung, low, high)
    return clip(Fraction(x - start, end - start))


def cut(rows, share, to, total):
    """Move a share of each stretch to the column `to`."""
    for row in rows:
        for rung in [x for x in cells(row) if x not in ("offered", "rejected")]:
            amount = row[rung] * share(rung)
            moved = floor(total + amount) - floor(total)
            total += amount
            row[rung] -= moved
            row[to] += moved


def route(links, start, goal, came_from=None):
    """The places on the one way through a forest, or None."""
    if start == goal:
        return [goal]
    for place in links.get(start, ()):
        if place != came_from and (rest := route(links, place, goal, start)):
            return [start, *rest]
    return None


def link(rows, coins):
    """Shift around cycles until the cells are a forest. A place is a row's index, or (column,)."""
    links = {}
    for index, row in enumerate(rows):
        for column in cells(row) if len(cells(row)) > 1 else []:
            way = route(links, (column,), index)
            links.setdefault(index, set()).add((column,))
            links.setdefault((column,), set()).add(index)
            if not way:
                continue
            steps = enumerate(pairwise([index, *way]))
            cycle = [(b, a[0]) if i % 2 else (a, b[0]) for i, (a, b) in steps]
            down, up = (min(rows[r][c] for r, c in cycle[i::2]) for i in (0, 1))
            amount = up if next(coins) * (up + down) < down else -down
            for i, (r, c) in enumerate(cycle):
                rows[r][c] += -amount if i % 2 else amount
                if not rows[r][c]:
                    links[r].remove((c,))
                    links[c,].remove(r)


class Ladder:
    def __init__(self, options):
        self.options, self.cohort = options, options["cohort"]
        self.offers = self.cohort + options.get("extra", 0)
        self.seats = self.offers + options["waitlist"]
        self.slope, self.epsilon = Fraction(options["slope"]), Fraction(options["epsilon"])
        self.whole = RUNG * UNIT * self.slope.denominator * self.epsilon.denominator
        self.rungs = ceil((1 + self.slope) / self.epsilon)
        self.priorities = len(options.get("priority", []))
        self.end = (self.priorities + 1) * self.rungs * RUNG
        self.low, self.high, self.full = 0, self.end, None
        self.highs = dict.fromkeys(["", *options.get("reserve", {})], self.end)
        self.entries, self.rows, self.sums = {}, {}, {}

    def limits(self, group, seats):
        """A group's reserve and cap."""
        return limits_of([group], self.options, seats, 1)[group]

    # The terms

    def on_rung(self, entry, rung):
        own = rung - min(entry.priority - 1, self.priorities) * self.rungs
        return clip(self.slope * (entry.score - 1) + own * self.epsilon)

    def chance(self, entry, x):
        rung, way = divmod(Fraction(x, RUNG), 1)
        return (1 - way) * self.on_rung(entry, rung) + way * self.on_rung(entry, rung + 1)

    def total(self, group, x):
        """T(g, x), from the group's sums on the two nearest rungs, which are kept."""
        rung, way = divmod(Fraction(min(x, self.highs.get(group, self.end)), RUNG), 1)
        for j in (rung, rung + 1):
            if (group, j) not in self.sums:
                own = (entry for entry in self.entries.values() if entry.group == group)
                self.sums[group, j] = sum(self.on_rung(entry, j) for entry in own)
        return (1 - way) * self.sums[group, rung] + way * self.sums[group, rung + 1]

    def cap(self, group, depth):
        cap = self.limits(group, self.cohort)[1]
        return cap if cap == inf else cap * Fraction(depth, self.offers)

    def reserve(self, group, depth):
        reserve = self.limits(group, self.cohort)[0]
        return min(reserve * Fraction(depth, self.cohort), self.cap(group, depth))

    def wants(self, group, x, depth):
        return min(max(self.total(group, x), self.reserve(group, depth)), self.cap(group, depth))

    def takes(self, group, x, depth):
        return min(self.wants(group, x, depth), self.total(group, self.end))

    def first(self, measure, target, top):
        return bisect_left(range(top), target, min(self.low, top), key=measure)

    def first_in_all(self, term, depth, top):
        return self.first(lambda x: sum(term(g, x, depth) for g in self.highs), depth, top)

    def margin(self, depth, share):
        spread = 1
        if not any(self.options.get(rule) for rule in ("priority", "reserve", "cap")):
            mark = self.first_in_all(self.takes, depth * share, self.high)
            spread = min(1, (Fraction(mark, RUNG) + 1) * self.epsilon)
        return Fraction(isqrt(floor(2000**2 * depth * share * (1 - share) * spread)), 1000)

    def bounds(self):
        return {
            "entered": len(self.entries),
            "low": str(self.low),
            "high": str(self.high),
            "highs": {group: str(high) for group, high in self.highs.items()},
            "full": self.full,
        }

    # A batch

    def is_in_time(self, entry):
        def sure(group):
            return max(self.total(group, self.low), self.reserve(group, self.offers))

        chance = self.chance(entry, self.low)
        unused = sure(entry.group) - self.total(entry.group, self.low)
        if self.full is None:
            return sum(map(sure, self.highs)) + chance - unused <= self.offers
        return entry.group not in self.full and unused > 0 and chance <= unused

    def own_high(self, group, high):
        def reaching(target):
            return self.first(lambda x: self.total(group, x), target, self.highs[group])

        high = max(high, reaching(self.reserve(group, self.seats)))
        return min(high, reaching(self.cap(group, self.seats)))

    def narrow(self):
        fewest, most = self.options.get("expect") or (None, None)
        share = clip(Fraction(len(self.entries), fewest)) if fewest else 1
        depth = min(self.seats, self.seats * share + self.margin(self.seats, share) + 1)
        low, high = self.low, self.first_in_all(self.takes, depth, self.high)
        highs = {group: self.own_high(group, high) for group in self.highs}
        share = clip(Fraction(len(self.entries), most)) if most else 0
        depth = self.offers * share - self.margin(self.offers, share)
        if depth > 0 and self.full is None:
            low = max(low, self.first_in_all(self.wants, depth, high) - 1)
        self.low, self.high, self.highs = low, high, highs

    def row(self, entry):
        low, high = self.low, self.highs[entry.group]
        row = {"offered": self.chance(entry, low), "rejected": 1 - self.chance(entry, high)}
        for rung in range(low // RUNG, ceil(Fraction(high, RUNG))):
            start, end = stretch(rung, low, high)
            if rise := self.on_rung(entry, rung + 1) - self.on_rung(entry, rung):
                row[rung] = rise * (end - start) / RUNG
        return {column: int(self.whole * part) for column, part in row.items()}

    def members(self, group, names, lot):
        return by_lot([name for name in names if self.entries[name].group == group], lot, "line")

    def cut(self, group, old_low, old_high, lot):
        rows, high = [self.rows[x] for x in self.members(group, self.rows, lot)], self.highs[group]
        cut(rows, lambda j: 1 - below(high, j, old_low, old_high), "rejected", lot("high", group))
        cut(rows, lambda j: below(self.low, j, old_low, high), "offered", lot("low", group))

    def batch(self, new, lot):
        """Those who are too late, offered and rejected."""
        too_late = []
        for name in sorted(by_lot(new, lot, "arrival"), key=lambda x: new[x].person == x):
            if self.is_in_time(new[name]):
                self.entries[name], self.sums = new[name], {}
                self.highs.setdefault(new[name].group, self.end)
            else:
                too_late.append(name)
                self.full = sorted({*(self.full or []), new[name].group})
        old_low, old_highs = self.low, self.highs
        self.narrow()
        for group in self.highs:
            self.cut(group, old_low, old_highs[group], lot)
        self.rows |= {name: self.row(new[name]) for name in new if name not in too_late}
        coins = (lot("cycle", str(i)) for i in count(1))
        for group in sorted(self.highs):
            link([self.rows[name] for name in self.members(group, self.rows, lot)], coins)
        offered, rejected = (
            [name for name, row in self.rows.items() if row[column] == self.whole]
            for column in ("offered", "rejected")
        )
        self.rows = {x: row for x, row in self.rows.items() if x not in offered + rejected}
        return sorted(too_late, key=nfc), sorted(offered, key=nfc), rejected + too_late

    def add(self, new, lot):
        too_late, offered, rejected = self.batch(new, lot)
        table = {x: {str(c): str(row[c]) for c in cells(row)} for x, row in self.rows.items()}
        decided = {"too_late": too_late, "offered": offered, "rejected": rejected}
        return decided | {"bounds": self.bounds(), "table": table}

    # The close

    def bends(self, top):
        """From `low` to `top`, every position at which a group's T may bend."""
        marks = {self.low, top, *range(0, top, RUNG), *self.highs.values()}
        return sorted(x for x in marks if self.low <= x <= top)

    def shares(self, depth):
        """Each group's seats within a depth."""
        sums = [{g: self.total(g, x) for g in self.highs} for x in self.bends(self.high)]
        limits = {
            g: [min(rule(g, depth), self.total(g, self.end)) for rule in (self.reserve, self.cap)]
            for g in self.highs
        }
        seats = takes(sums, limits, depth)
        most = {group: self.takes(group, high, depth) for group, high in self.highs.items()}
        short, room = depth - sum(seats.values()), sum(most.values()) - sum(seats.values())
        return mix(seats, most, clip(short / room)) if room else seats

    def position(self, group, seats):
        path = [{"x": x, "total": self.total(group, x)} for x in self.bends(self.highs[group])]
        return reach(path, lambda point: point["total"], seats)["x"]

    def within(self, depth):
        stands = {group: self.position(group, seats) for group, seats in self.shares(depth).items()}
        chance = {}
        for name, row in self.rows.items():
            group = self.entries[name].group
            rungs = [x for x in cells(row) if x not in ("offered", "rejected")]
            ends = self.low, self.highs[group]
            part = sum(row[rung] * below(stands[group], rung, *ends) for rung in rungs)
            chance[name] = Fraction(row["offered"] + part, self.whole)
        return chance

    def close(self, new, lot):
        too_late, offered, rejected = self.batch(new, lot) if new else ([], [], [])
        depths = [self.offers * 2**i for i in range(self.seats) if self.offers * 2**i < self.seats]
        people = {name: self.entries[name] for name in self.rows}
        within = [self.within(depth) for depth in [*depths, self.seats]]

        def by_priority(names):
            return sorted(names, key=lambda name: people[name].priority)

        seated, *rest = (by_priority(by_lot(x, lot, "offer")) for x in tiers(people, within, lot))
        order = offered + seated + by_priority(name for tier in rest for name in tier)
        rejected += [name for name in self.rows if name not in order]
        decided = {"too_late": too_late, "rejected": rejected, "order": order}
        return decided | {"bounds": self.bounds(), "first": len(offered + seated)}
