"""The draw procedure again, from docs/draw-procedure.md, round-record.md and policies.md alone.

It is an oracle for the tests, so it must share no code with the package. Throughout, `scores` maps
ids to exact fractions, and `lot` is `lots(seed)`.
"""

import unicodedata
from fractions import Fraction
from hashlib import sha256
from itertools import pairwise
from math import ceil, copysign, floor, inf
from typing import NamedTuple

UNIT = 10**12
BY_SCORE = ("top-k", "offline-top-k")
GROUPED = ("online-linear", "lean-linear", "grouped-reservoir", "smooth-linear")


def nfc(text):
    return unicodedata.normalize("NFC", text)


def frame(text):
    data = nfc(text).encode()
    return b"%d:%s," % (len(data), data)


def lots(seed):
    def lot(purpose, name):
        digest = sha256(b"fairco-draw-1" + frame(seed) + frame(purpose) + frame(name)).digest()
        return Fraction(int.from_bytes(digest, "big"), 2**256)

    return lot


def seed_of(signature):
    return sha256(bytes.fromhex(signature)).hexdigest()


def clean(marks, scale):
    low, high = map(float, scale or (0, 1))
    scaled = {name: (mark - low) / (high - low) for name, mark in marks.items()}
    return {name: Fraction(round(Fraction(x) * UNIT), UNIT) for name, x in scaled.items()}


def input_hash(scores):
    names = sorted(scores, key=nfc)
    rows = (frame(name) + frame(str(int(scores[name] * UNIT))) for name in names)
    return {
        "candidates": len(names),
        "sha256": sha256(b"".join(rows)).hexdigest(),
        "ids_sha256": sha256(b"".join(map(frame, names))).hexdigest(),
    }


# Chances


def clip(x):
    return Fraction(min(1, max(0, x)))


def level(heights, seats):
    """The c at which clip(height + c) sums to `seats`. That sum is straight between its bends."""
    bends = sorted({edge - height for height in heights for edge in (0, 1)})
    before = 0
    for low, high in pairwise(bends):
        after = sum(clip(height + high) for height in heights)
        if after >= seats:
            return low + (high - low) * (seats - before) / (after - before)
        before = after
    raise ValueError("more seats than people")


def group_scores(scores, options, shift):
    epsilon = Fraction(str(options["epsilon"]))
    if options["policy"] == "smooth-linear":
        return {name: floor(s / epsilon + shift) * epsilon for name, s in scores.items()}
    return {name: clip(ceil(s / epsilon) * epsilon) for name, s in scores.items()}


def chances(scores, seats, options, shift):
    policy, n, total = options["policy"], len(scores), sum(scores.values())
    if n <= seats:
        return dict.fromkeys(scores, Fraction(1))
    if policy == "uniform" or (policy == "weighted-sampling" and total == 0):
        return dict.fromkeys(scores, Fraction(seats, n))
    if policy == "weighted-sampling":
        return {name: (seats - 1 + (n - seats) * s / total) / (n - 1) for name, s in scores.items()}
    if policy in (*BY_SCORE, "tiered"):
        band = options.get("band", 0)
        band = min(ceil(Fraction(seats, 4)) if band is None else band, seats, n - seats)
        by_rank = [1] * (seats - band) + [Fraction(1, 2)] * (2 * band) + [0] * (n - seats - band)
        tied = {}
        for s, chance in zip(sorted(scores.values(), reverse=True), by_rank, strict=True):
            tied.setdefault(s, []).append(chance)
        return {name: Fraction(sum(tied[s]), len(tied[s])) for name, s in scores.items()}
    if policy == "ladder":
        step, slope = Fraction(str(options["epsilon"])), Fraction(str(options["slope"]))
        above, rung = dict.fromkeys(scores, 0), 0
        while sum(above.values()) < seats:
            below, rung = above, rung + 1
            above = {name: clip(slope * (s - 1) + rung * step) for name, s in scores.items()}
        way = (seats - sum(below.values())) / (sum(above.values()) - sum(below.values()))
        return {name: below[name] + way * (above[name] - below[name]) for name in scores}
    if policy.endswith("-ratio") and total >= seats:
        return {name: seats * s / total for name, s in scores.items()}
    if policy in GROUPED:
        scores = group_scores(scores, options, shift)
    heights = {name: s * Fraction(str(options.get("slope", 1))) for name, s in scores.items()}
    c = level(heights.values(), seats)
    return {name: clip(height + c) for name, height in heights.items()}


# A single draw


def by_lot(people, lot, purpose):
    return sorted(people, key=lambda name: lot(purpose, name))


def select(chance, lot, label=""):
    total, chosen = lot("start", label), []
    for name in by_lot(chance, lot, "line"):
        if floor(total + chance[name]) > floor(total):
            chosen.append(name)
        total += chance[name]
    return chosen


def classify(scores, seats, lot):
    line, chosen = by_lot(scores, lot, "line"), []
    for place, name in enumerate(line):
        places = seats - len(chosen)
        if places and (lot("coin", name) < scores[name] or len(line) - place <= places):
            chosen.append(name)
    return chosen


def find_cycle(table):
    """The cells, as (row, column), of the walk's cycle, or none if no cell is open."""
    cells = [(r, c) for r, row in enumerate(table) for c, x in enumerate(row) if 0 < x < 1]
    if not cells:
        return []
    row, column = 0, 1  # A place is an axis, and an index along it.
    place, visited, crossed = (column, min(c for _, c in cells)), [], []
    while place not in visited:
        visited.append(place)
        axis, index = place
        cell = next(x for x in cells if x[axis] == index and x not in crossed[-1:])
        crossed.append(cell)
        place = (row, cell[row]) if axis == column else (column, cell[column])
    return crossed[visited.index(place) :]


def round_table(table, lot):
    count = 0
    while cycle := find_cycle(table):
        count += 1
        gain, lose = ([table[r][c] for r, c in cycle[i::2]] for i in (0, 1))
        up, down = min(1 - max(gain), min(lose)), min(min(gain), 1 - max(lose))
        amount = up if lot("step", str(count)) * (up + down) < down else -down
        for i, (r, c) in enumerate(cycle):
            table[r][c] += -amount if i % 2 else amount


def nested(people, cohort, seats, chances_within, lot):
    depths = [cohort * 2**i for i in range(seats) if cohort * 2**i < seats] + [seats]
    within = [chances_within(depth) for depth in depths]
    line, table = by_lot(people, lot, "line"), []
    for name in line:
        edges = [0, *(chance[name] for chance in within), 1]
        table.append([edges[i + 1] - edges[i] for i in range(len(edges) - 1)])
    round_table(table, lot)
    column = {name: row.index(1) for name, row in zip(line, table, strict=True)}
    return sorted(by_lot(line, lot, "offer"), key=column.get)[:seats]


def outcome(order, cohort):
    return {"cohort": sorted(order[:cohort], key=nfc), "waitlist": order[cohort:]}


def draw(scores, options, seed):
    """The `input`, `cohort` and `waitlist` of a receipt."""
    lot, policy, cohort = lots(seed), options["policy"], options["cohort"]
    seats = cohort + options["waitlist"]

    def within(depth):
        return chances(scores, depth, options, lot("shift", ""))

    if policy == "permute-then-classify":
        order = by_lot(classify(scores, seats, lot), lot, "offer")
    elif policy in BY_SCORE:
        order = sorted(by_lot(select(within(seats), lot), lot, "offer"), key=lambda x: -scores[x])
    elif seats > cohort and options.get("waitlist_order") == "nested":
        order = nested(scores, cohort, seats, within, lot)
    else:
        order = by_lot(select(within(seats), lot), lot, "offer")
    return {"input": input_hash(scores), **outcome(order, cohort)}


# Hashing a step

ESCAPES = {chr(code): f"\\u{code:04x}" for code in range(0x20)}
ESCAPES |= {raw: "\\" + letter for raw, letter in zip('"\\\b\f\n\r\t', '"\\bfnrt', strict=True)}
FLOATS = ("slope", "epsilon", "alpha", "scale", "grades")


def spell_float(x):
    if copysign(1, x) < 0:
        return "-" + spell_float(-x)
    if x == 0:
        return "0.0"
    mantissa, _, exponent = repr(x).partition("e")  # Only to get the fewest digits.
    whole, _, decimals = mantissa.partition(".")
    digits = (whole + decimals).lstrip("0")
    power = int(exponent or 0) + len(digits) - len(decimals) - 1
    digits = digits.rstrip("0")
    if not -4 <= power < 16:
        return f"{digits[0]}.{digits[1:]}".rstrip(".") + f"e{power:+03}"
    if power < 0:
        return "0." + "0" * (-power - 1) + digits
    return digits[: power + 1].ljust(power + 1, "0") + "." + (digits[power + 1 :] or "0")


def spell(value, path=()):
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, str | Fraction):
        return '"' + "".join(ESCAPES.get(letter, letter) for letter in str(value)) + '"'
    if isinstance(value, list | tuple):
        return "[" + ",".join(spell(item, path) for item in value) + "]"
    if isinstance(value, dict):
        pairs = (spell(key) + ":" + spell(value[key], (*path, key)) for key in sorted(value))
        return "{" + ",".join(pairs) + "}"
    if path[:2] in [("options", key) for key in FLOATS]:
        return spell_float(float(value))
    return str(value)


def hash_of(step):
    """The hash of a step or a commitment."""
    return sha256(spell({key: step[key] for key in step if key != "hash"}).encode()).hexdigest()


# A rolling round

ASKS = {
    "open": ("format", "version", "options", "private"),
    "add": ("applicants", "groups", "priorities", "late", "seed", "beacon"),
    "close": ("seed", "beacon"),
    "reveal": ("signature",),
    "withdraw": ("ids",),
    "accept": ("ids", "settles"),
    "seats": ("seats",),
    "correct": ("id", "score", "reason", "group", "priority"),
}


class Entry(NamedTuple):
    person: str
    score: Fraction
    priority: float  # Infinite for none.
    group: str


def thin(weights, count, label, lot):
    if len(weights) <= count:
        return weights
    if count == 0:
        return {}
    falling = sorted(weights.values(), reverse=True)
    tau = min(sum(falling[sure:]) / (count - sure) for sure in range(count))
    kept = select({name: clip(w / tau) for name, w in weights.items()}, lot, label)
    return {name: max(weights[name], tau) for name in kept}


class Thinning:
    """The draws of record format 1. `add` and `close` give what they come to, among entries."""

    def __init__(self, options):
        self.options, self.policy, self.cohort = options, options["policy"], options["cohort"]
        self.seats = self.cohort + options["waitlist"]
        self.scores, self.weights, self.zeros, self.shift = {}, {}, {}, None

    def limits(self, group, seats):
        return 0, inf

    def add(self, entries, lot):
        before = {*self.weights, *self.zeros, *entries}
        self.take({name: entry.score for name, entry in entries.items()}, lot)
        rejected = before - {*self.weights, *self.zeros}
        return {"weights": self.weights, "zeros": self.zeros, "rejected": rejected}

    def take(self, new, lot):
        if self.shift is None:
            self.shift = lot("shift", "")
        self.scores |= new
        if self.policy == "top-k":
            weights = self.weights | {name: lot("line", name) for name in new}
            best = sorted(weights, key=lambda name: (-self.scores[name], weights[name]))
            self.weights = {name: weights[name] for name in best[: self.seats]}
        elif self.policy == "lean-ratio":
            self.weights, self.zeros = self.thin_ratio(self.weights | new, lot)
        else:
            self.weights = self.thin_groups(self.weights | dict.fromkeys(new, Fraction(1)), lot)

    def thin_groups(self, weights, lot):
        labels = dict.fromkeys(self.scores, "0")
        if self.policy != "uniform":
            denominator = Fraction(str(self.options["epsilon"])).denominator
            groups = group_scores(self.scores, self.options, self.shift)
            labels = {name: str(score * denominator) for name, score in groups.items()}
        chance, kept = chances(self.scores, self.seats, self.options, self.shift), {}
        for label in set(labels.values()):
            group = [name for name in labels if labels[name] == label]
            held = {name: weights[name] for name in group if name in weights}
            kept |= thin(held, ceil(len(group) * chance[group[0]]), label, lot)
        return kept

    def thin_ratio(self, weights, lot):
        if len(self.scores) <= self.seats:
            return weights, {}
        positive = {name: w for name, w in weights.items() if w > 0}
        if sum(self.scores.values()) >= self.seats:
            return thin(positive, self.seats, "scored", lot), {}
        c = level(self.scores.values(), self.seats)
        kept = {name: w for name, w in weights.items() if self.scores[name] + c >= 1}
        others = {name: w for name, w in positive.items() if name not in kept}
        kept |= thin(others, ceil(sum(others.values()) / (1 - c)), "scored", lot)
        zeros = self.zeros | {name: Fraction(1) for name in weights if name not in kept}
        return kept, thin(zeros, ceil(sum(zeros.values()) * c), "zeros", lot)

    def close(self, entries, lot):
        rejected = self.add(entries, lot)["rejected"] if entries else set()
        held = {*self.weights, *self.zeros}
        if self.policy == "top-k":
            order = sorted(by_lot(held, lot, "offer"), key=lambda name: -self.scores[name])
        else:
            order = nested(held, self.cohort, self.seats, self.within, lot)
        return {"order": order, "rejected": rejected | held - set(order)}

    def within(self, depth):
        weights, zeros, total = self.weights, self.zeros, sum(self.scores.values())
        if depth >= len(self.scores):
            return dict.fromkeys(weights | zeros, 1)
        if self.policy != "lean-ratio":
            chance = chances(self.scores, depth, self.options, self.shift)
            return {name: w * chance[name] for name, w in weights.items()}
        if total >= depth:
            return {x: w * depth / total for x, w in weights.items()} | dict.fromkeys(zeros, 0)
        c = level(self.scores.values(), depth)
        return {x: clip(w + c) for x, w in weights.items()} | {x: w * c for x, w in zeros.items()}


class Round:
    """Where people stand. `latest` maps each person to their one entry that is not void."""

    def __init__(self, options):
        from independent_ladder import Ladder  # Here, since it imports this module.

        self.policy, self.seats, self.draws = options["policy"], options["cohort"], 0
        self.lottery = (Ladder if self.policy == "ladder" else Thinning)(options)
        self.entries, self.latest, self.status = {}, {}, {}
        self.newcomers, self.waitlist = set(), []

    def stand(self, people, status):
        self.status |= dict.fromkeys(people, status)
        self.waitlist = [name for name in self.waitlist if name not in people]
        if status == "waitlisted":
            self.waitlist += people
        return people

    def those(self, *statuses):
        return [name for name in self.status if self.status[name] in statuses]

    def people(self, names):
        """The people of these entries, but for void entries and those who withdrew."""
        people = [self.entries[name].person for name in names if name in self.latest.values()]
        return [person for person in people if self.status[person] != "withdrew"]

    def enter(self, person, units, priority, group):
        taken = set(map(nfc, self.entries))
        names = [person, *(f"{person} ({number})" for number in range(2, len(taken) + 2))]
        name = next(name for name in names if nfc(name) not in taken)
        self.entries[name] = Entry(person, Fraction(units, UNIT), priority or inf, group or "")
        self.newcomers = self.newcomers - {self.latest.get(person)} | {name}
        self.latest[person] = name
        self.stand([person], "held")
        return name

    def apply(self, step):
        for name, units in step.get("applicants", {}).items():
            rules = (step.get(key, {}).get(name) for key in ("priorities", "groups"))
            self.enter(name, units, *rules)

    def draw(self, step, seed):
        self.draws += 1
        lot = lots(f"{self.draws}:{seed}")
        new, self.newcomers = {name: self.entries[name] for name in self.newcomers}, set()
        if step.get("late"):
            return self.join(new, lot)
        result = (self.lottery.add if step["step"] == "add" else self.lottery.close)(new, lot)
        for status in result.keys() & {"offered", "rejected"}:
            result[status] = self.stand(sorted(self.people(result[status]), key=nfc), status)
        order, first = result.get("order", []), result.get("first", 0)
        self.stand(self.people(order[:first]), "offered")
        self.stand(self.people(order[first:]), "waitlisted")
        self.pass_on()
        return result

    def join(self, new, lot):
        by_score, joined = self.policy == "top-k", by_lot(new, lot, "offer")
        joined.sort(key=lambda name: (new[name].priority, -new[name].score * by_score))
        self.stand(self.people(joined), "waitlisted")
        return {"joined": joined, "promoted": self.pass_on()}

    def next_in_line(self):
        """Whoever is to be offered a seat now, if anyone."""
        group = {person: self.entries[name].group for person, name in self.latest.items()}
        seated = [group[person] for person in self.those("offered", "accepted")]
        waiting, free, owed = [group[x] for x in self.waitlist], self.seats - len(seated), {}
        for g in set(waiting):
            reserve, cap = self.lottery.limits(g, self.seats)
            if seated.count(g) < cap:
                owed[g] = min(max(0, reserve - seated.count(g)), waiting.count(g))
        may = [g for g in owed if owed[g] or sum(owed.values()) < free]
        return next((x for x in self.waitlist if free > 0 and group[x] in may), None)

    def pass_on(self):
        promoted = []
        while (person := self.next_in_line()) is not None:
            promoted += self.stand([person], "offered")
        return promoted

    def withdraw(self, ids):
        return {"ids": self.stand(sorted(ids), "withdrew"), "promoted": self.pass_on()}

    def accept(self, ids, settles):
        self.stand(ids, "accepted")
        settled = settles and len(self.those("accepted")) >= self.seats
        released = self.stand(self.waitlist if settled else [], "rejected")
        self.pass_on()
        return {"ids": sorted(ids), "released": released}

    def resize(self, seats):
        self.seats = seats
        return {"promoted": self.pass_on()}

    def correct(self, step):
        name = self.enter(step["id"], step["score"], step.get("priority"), step.get("group"))
        self.pass_on()
        return {"entry": name}


def replay(steps):
    """From what each step asks: the record's lines, and the receipt's outcome if it has closed."""
    state, lines, previous, promised, result = Round(steps[0]["options"]), [], None, None, None
    for given in steps:
        kind = given["step"]
        step = {key: given[key] for key in ("step", "at", "on", *ASKS[kind]) if key in given}
        state.apply(step)
        if "beacon" in step:
            promised = step
        elif "seed" in step:
            step |= state.draw(step, step["seed"])
        elif kind == "reveal":
            step["seed"] = seed_of(step["signature"])
            step |= state.draw(promised, step["seed"])
        elif kind == "withdraw":
            step |= state.withdraw(step["ids"])
        elif kind == "accept":
            step |= state.accept(step["ids"], step["settles"])
        elif kind == "seats":
            step |= state.resize(step["seats"])
        elif kind == "correct":
            step |= state.correct(step)
        step["previous"] = previous
        step["hash"] = previous = hash_of(step)
        lines.append(spell(step))
        if "order" in step:
            cohort = sorted(state.those("offered", "accepted"), key=nfc)
            result = {"cohort": cohort, "waitlist": list(state.waitlist)}
    return lines, result
