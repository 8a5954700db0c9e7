"""The draw procedure again, from docs/draw-procedure.md, round-record.md and policies.md alone.

It is an oracle for the tests, so it must share no code with the package. Throughout, `scores` maps
ids to exact fractions, and `lot` is `lots(seed)`.
"""

import unicodedata
from fractions import Fraction
from hashlib import sha256
from itertools import pairwise
from math import ceil, copysign, floor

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
    "open": ("format", "version", "options"),
    "add": ("applicants", "seed", "beacon"),
    "close": ("seed", "beacon"),
    "reveal": ("signature",),
    "withdraw": ("ids",),
}


def thin(weights, count, label, lot):
    if len(weights) <= count:
        return weights
    if count == 0:
        return {}
    falling = sorted(weights.values(), reverse=True)
    tau = min(sum(falling[sure:]) / (count - sure) for sure in range(count))
    kept = select({name: clip(w / tau) for name, w in weights.items()}, lot, label)
    return {name: max(weights[name], tau) for name in kept}


class Round:
    def __init__(self, options):
        self.options, self.policy, self.cohort = options, options["policy"], options["cohort"]
        self.seats = self.cohort + options["waitlist"]
        self.scores, self.weights, self.zeros = {}, {}, {}
        self.draws, self.shift, self.order, self.left = 0, None, [], set()

    def draw(self, step, seed):
        self.draws += 1
        lot = lots(f"{self.draws}:{seed}")
        if self.draws == 1:
            self.shift = lot("shift", "")
        new = {name: Fraction(units, UNIT) for name, units in step.get("applicants", {}).items()}
        before = {*self.weights, *self.zeros, *new}
        if step["step"] == "add":
            self.add(new, lot)
            result, kept = {"weights": self.weights, "zeros": self.zeros}, self.weights | self.zeros
        else:
            self.order = self.close(before, lot)
            result, kept = {"order": self.order}, self.order
        return result | {"rejected": sorted(before - set(kept) - self.left, key=nfc)}

    def add(self, new, lot):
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

    def close(self, held, lot):
        if self.policy == "top-k":
            return sorted(by_lot(held, lot, "offer"), key=lambda name: -self.scores[name])
        return nested(held, self.cohort, self.seats, self.within, lot)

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

    def remaining(self):
        return [name for name in self.order if name not in self.left]

    def withdraw(self, ids):
        seated = self.remaining()[: self.cohort]
        self.left |= set(ids)
        promoted = [name for name in self.remaining()[: self.cohort] if name not in seated]
        return {"ids": sorted(ids), "promoted": promoted}


def replay(steps):
    """From what each step asks: the record's lines, and the receipt's outcome if it has closed."""
    state, lines, previous, promised, result = Round(steps[0]["options"]), [], None, None, None
    for given in steps:
        step = {key: given[key] for key in ("step", "at", *ASKS[given["step"]]) if key in given}
        if "beacon" in step:
            promised = step
        elif "seed" in step:
            step |= state.draw(step, step["seed"])
        elif "signature" in step:
            step["seed"] = seed_of(step["signature"])
            step |= state.draw(promised, step["seed"])
        elif "ids" in step:
            step |= state.withdraw(step["ids"])
        step["previous"] = previous
        step["hash"] = previous = hash_of(step)
        lines.append(spell(step))
        if "order" in step:
            result = outcome(state.remaining(), state.cohort)
    return lines, result
