"""A second implementation, written from the docs alone, agrees with the package and its files."""

import csv
import json
import random
import tempfile
from pathlib import Path

import independent
import independent_rules
import pytest
from helpers import FIXTURES, POLICIES, QUICKNET, write
from hypothesis import given, settings, strategies as st

import fairco_sim as fc

RELEASE = FIXTURES / "release-0.2"
TABLES = dict.fromkeys(FIXTURES.glob("format-?/*.json"), FIXTURES / "format-1/applicants.csv")
TABLES |= {
    FIXTURES / "commitment-3/receipt.json": FIXTURES / "commitment-3/selection.csv",
    RELEASE / "drawn/odd-ids/receipt.json": RELEASE / "tables/odd.json",
    RELEASE / "drawn/workbook/receipt.json": RELEASE / "tables/week-3.csv",
}
ROLLING = ["smooth-linear", "lean-linear", "lean-ratio", "uniform", "top-k"]


def each(paths):
    paths = sorted(paths)
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda p: p.relative_to(FIXTURES).as_posix())


def load(path):
    return json.loads(path.read_bytes())


def marks_in(path):
    text = path.read_bytes().decode()
    rows = json.loads(text) if path.suffix == ".json" else csv.DictReader(text.splitlines())
    return {row["id"]: float(row["score"]) for row in rows}


def lines_of(record):
    return record.read_bytes().decode().split("\n")[:-1]


def check_draw(receipt, marks):
    options = receipt["options"]
    drawn = independent.draw(independent.clean(marks, options["scale"]), options, receipt["seed"])
    assert drawn == {key: receipt[key] for key in ("input", "cohort", "waitlist")}


def check_round(lines, receipt):
    replayed, outcome = independent.replay([json.loads(line) for line in lines])
    assert replayed == lines
    assert outcome == (receipt and {key: receipt[key] for key in ("cohort", "waitlist")})


@each(TABLES)
def test_a_stored_receipt_is_drawn_again(path):
    check_draw(load(path), marks_in(TABLES[path]))


@each(FIXTURES.rglob("commitment.json"))
def test_a_stored_commitment_has_its_hash(path):
    assert independent.hash_of(load(path)) == load(path)["hash"]


def test_a_committed_seed_comes_from_the_signature():
    receipt = load(FIXTURES / "commitment-3/receipt.json")
    assert independent.seed_of(receipt["signature"]) == receipt["seed"]


@each(FIXTURES.rglob("record.jsonl"))
def test_a_stored_record_is_replayed_to_the_byte(path):
    receipt = path.with_name("receipt.json")
    check_round(lines_of(path), load(receipt) if receipt.exists() else None)


def test_another_seed_does_not_give_the_receipt():
    path = FIXTURES / "format-2/offline-linear.json"
    with pytest.raises(AssertionError):
        check_draw(load(path) | {"seed": "another"}, marks_in(TABLES[path]))


def test_another_seed_does_not_give_the_round():
    folder = FIXTURES / "round-1/smooth-linear"
    steps = [json.loads(line) for line in lines_of(folder / "record.jsonl")]
    steps[2]["seed"] = "another"
    lines, outcome = independent.replay(steps)
    assert json.loads(lines[2])["rejected"] != steps[2]["rejected"]
    assert outcome["waitlist"] != load(folder / "receipt.json")["waitlist"]


# U+FF21 sorts before an astral letter only by code point, and e + U+0301 after "f" only in NFC.
LETTERS = ["a", "f", "Z", "é", "e\u0301", "東", "\uff21", "😀", "𠮷", '"', "\\", "a\u2028", "\x7f"]
TEXT = st.lists(st.sampled_from(LETTERS), min_size=1, max_size=2).map(lambda x: "".join(x) + "x")
SHARES = st.one_of(
    st.sampled_from([0, 0, 0.07, 0.25, 0.5, 0.95, 1]),
    st.integers(0, 100).map(lambda percent: percent / 100),
    st.integers(0, 10**12 - 1).map(lambda units: (units + 0.5) / 10**12),
)


@st.composite
def cases(draw, policy):
    """The marks of some applicants, and the options of a draw among them."""
    options = {"cohort": draw(st.integers(1, 4)), "waitlist": draw(st.integers(0, 6))}
    if policy in independent.GROUPED:
        options["epsilon"] = draw(st.sampled_from([0.3, 1e-05, 0.05, 0.25, 1]))
    if policy == "ladder":
        options["epsilon"] = draw(st.sampled_from([0.3, 0.05, 1]))
    if policy in (*independent.GROUPED, "offline-linear", "ladder"):
        options["slope"] = draw(st.sampled_from([1.5, 1, 0.7, 4]))
    if policy == "tiered":
        options["band"] = draw(st.sampled_from([None, 1, 5]))
    options["scale"] = draw(st.sampled_from([None, (1, 6), (-2.5, 10), (-0.0, 2.5e16), (5, 1)]))
    low, high = options["scale"] or (0, 1)
    top, count = draw(st.sampled_from([1, 1, 0.25])), draw(st.sampled_from([14, 20, 9, 4]))
    names = draw(st.lists(TEXT, min_size=count, max_size=count, unique_by=independent.nfc))
    marks = {name: low + (high - low) * top * draw(SHARES) for name in names}
    return marks, options | {"policy": policy}


def table(marks):
    return write("table.json", json.dumps([{"id": x, "score": marks[x]} for x in marks]))


@pytest.mark.parametrize("policy", POLICIES)
@settings(max_examples=5)
@given(data=st.data(), seed=TEXT, order=st.sampled_from(["nested", "shuffled"]))
def test_a_fresh_draw_is_drawn_again(policy, data, seed, order):
    marks, options = data.draw(cases(policy))
    if policy != "permute-then-classify":
        options["waitlist_order"] = order
    check_draw(fc.draw(table(marks), seed=seed, **options).receipt, marks)


@pytest.mark.parametrize("policy", ROLLING)
@settings(max_examples=5)
@given(data=st.data(), seed=TEXT)
def test_a_fresh_round_is_replayed_to_the_byte(policy, data, seed):
    marks, options = data.draw(cases(policy))
    folder, names = Path(tempfile.mkdtemp(dir=".")) / "round", list(marks)
    rolling = fc.open_round(folder, **options)
    for end in sorted({*data.draw(st.sets(st.integers(1, len(names)), max_size=3)), len(names)}):
        rolling.add(table({name: marks[name] for name in names[:end]}), seed=seed)
    held = sorted(json.loads(lines_of(folder / "record.jsonl")[-1])["weights"])
    if len(held) > 2 and data.draw(st.booleans()):
        rolling.withdraw(held[-1], held[0])
    receipt = rolling.close(seed=seed).receipt
    if receipt["cohort"]:
        rolling.withdraw(*receipt["cohort"][:2])
    lines = lines_of(folder / "record.jsonl")
    check_round(lines, receipt)
    added = {}
    for line in lines:
        added |= json.loads(line).get("applicants", {})
    assert added == {x: s * 10**12 for x, s in independent.clean(marks, options["scale"]).items()}


def test_a_fresh_commitment_has_its_hash_and_its_draw(clock):
    due, signature = QUICKNET[123]
    marks = {"é": 1.0, "😀": 6.0, "\uff21": 3.5, "a": 3.5, "b": 2.0}
    options = {"policy": "smooth-linear", "epsilon": 1e-05, "slope": 1.5, "scale": (1, 6)}
    clock("2023-08-23T15:10:00Z")
    promise = fc.draw(table(marks), 2, waitlist=1, draw_at=due, **options)
    assert independent.hash_of(promise.commitment) == promise.commitment["hash"]
    fc.save(promise, "promise", report=False)
    clock("2023-08-23T16:00:00Z")
    check_draw(fc.reveal("promise", "table.json", signature=signature).receipt, marks)


# Priority, reserves, caps and a budget

QUOTAS = FIXTURES / "quotas-4"
WITH_A_BUDGET = ["offline-linear", "ladder", "uniform", "offline-top-k"]
RULED = [(policy, None) for policy in (*WITH_A_BUDGET, "offline-ratio", "top-k")]
RULED += [(policy, last) for policy in WITH_A_BUDGET for last in ("part", "whole")]
GROUPS = ["", "Zug", "f", " low income ", "e\u0301", "\uff21", "𠮷"]
REQUESTS = [["1", "2", "3"], ["1", "2.50", "0.75", "12", "7.0"], ["0.0625", "3.2", "5", "40"]]


def check_ruled_draw(receipt, path):
    rows = {row["id"]: row for row in csv.DictReader(path.read_bytes().decode().splitlines())}
    scores = independent.clean(marks_in(path), receipt["options"]["scale"])
    drawn = independent_rules.draw(scores, rows, receipt["options"], receipt["seed"])
    assert drawn == {
        x: receipt[x] for x in receipt.keys() - {"format", "version", "options", "seed"}
    }


def ruled_case(rng, policy, last_award):
    """A table, and the options of a draw from it under rules."""
    groups, requests = rng.sample(GROUPS, rng.randint(2, 5)), rng.choice(REQUESTS)
    marks = rng.choice([range(101), range(30), [0, 50, 100], [0, 0, 7, 95], [40]])
    cells = [marks, groups, ["Yes", "no", "no", ""], ["first-gen", "b", "c"], requests]
    names = rng.sample([a + b for a in "afZé東😀" for b in "wxyz"], rng.choice([3, 6, 10, 14, 20]))
    rows = [[name, *(str(rng.choice(column)) for column in cells)] for name in names]
    rows[0][3] = "Yes"  # So that there is always a rule to give.
    lines = ["id,score,group,sibling,kind,asks", *map(",".join, rows)]
    options = {"policy": policy, "scale": (0, 100), "waitlist": rng.choice([0, 1, 2, 5, 12])}
    if policy == "ladder":
        options["epsilon"] = rng.choice([0.3, 0.05, 0.007, 1])
    if policy in ("ladder", "offline-linear"):
        options["slope"] = rng.choice([1, 0.7, 10 / 3, 25])
    if last_award:
        total = rng.choice([4, 9, 25, 60])
        budget = f"{total}{rng.choice(['', '', '.5', '.10'])}"
        options |= {"budget": budget, "amount": "asks", "last_award": last_award}
    else:
        total = options["cohort"] = rng.randint(1, 8)

    def limit(low, high):
        share = rng.uniform(low, high)
        sums = f"{total * share:.{rng.choice([0, 1, 4]) if last_award else 0}f}"
        return rng.choice([sums, f"{100 * share:.0f}%", f"{100 * share:.1f}%"])

    named = sorted({row[2].strip() for row in rows} - {""})
    reserve = {group: limit(0, 0.35) for group in named if rng.random() < 0.3}
    cap = {group: limit(0.35, 0.7) for group in [*named, "*"] if rng.random() < 0.3}
    cap |= {group: "0" for group in named if group not in reserve and rng.random() < 0.1}
    rules = {"sibling=true": (3, "Yes"), "kind=First Gen": (4, "first-gen"), "kind=b": (4, "b")}
    met = [rule for rule, (i, value) in rules.items() if any(row[i] == value for row in rows)]
    priority = rng.sample(met, rng.randint(0 if last_award or reserve or cap else 1, len(met)))
    given = {"reserve": reserve, "cap": cap, "priority": priority}
    options |= {key: value for key, value in given.items() if value}
    if reserve or cap:
        options["group"] = "group"
    return write("table.csv", "\n".join(lines)), options


@each(QUOTAS.glob("*.json"))
def test_a_stored_receipt_with_rules_is_drawn_again(path):
    check_ruled_draw(load(path), QUOTAS / "applicants.csv")


@pytest.mark.parametrize("name", ["uniform.json", "budget-uniform.json"])
def test_another_seed_does_not_give_the_receipt_with_rules(name):
    with pytest.raises(AssertionError):
        check_ruled_draw(load(QUOTAS / name) | {"seed": "another"}, QUOTAS / "applicants.csv")


@pytest.mark.parametrize(("policy", "last_award"), RULED)
def test_a_fresh_draw_with_rules_is_drawn_again(policy, last_award):
    rng, tries, refused = random.Random(f"{policy} {last_award}"), 6, 0
    for seed in range(tries):
        path, options = ruled_case(rng, policy, last_award)
        try:
            receipt = fc.draw(path, seed=f"seed {seed}", **options).receipt
        except fc.InputError:
            refused += 1
        else:
            check_ruled_draw(receipt, path)
    assert refused < tries / 2


# Every step of a rolling round

NAMES = [a + b for a in ("a", "f", "Z", "e\u0301", "\uff21", "😀") for b in "stuvwxyz"]
PRIORITIES = ["kind=staff", "kind=sibling"]


def ladder_options(rng, cohort, count, groups):
    """A forecast, which may be wrong, and any rules."""
    options = {"epsilon": rng.choice([0.05, 0.3, 0.13, 1]), "slope": rng.choice([1, 0.7, 2.5, 9])}
    guess = count * rng.choice([1, 1, 1, 0.25, 0.5, 2])
    fewest, most = rng.choice([None, int(guess * 0.8), int(guess)]), int(guess) + rng.randint(1, 4)
    reserve, cap, named = {}, {}, [group for group in groups if group]
    if rng.random() < 0.5:
        shares = ["1", "1", "2", "10%", "25%", "33.4%"]
        reserve = {group: rng.choice(shares) for group in rng.sample(named, 1 + (cohort > 5))}
    if rng.random() < 0.35:
        shares = ["3", "4", "50%", "75%"]
        cap = {group: rng.choice(shares) for group in rng.sample([*named, "*"], 2)}
        cap |= {group: "0" for group in named if group not in reserve and rng.random() < 0.2}
    if cap or rng.random() < 0.2:
        most = None
    given = {
        "expect": (fewest or most) and (fewest, most),
        "extra": rng.choice([0, 0, 1, 3]),
        "priority": PRIORITIES[: rng.choice([0, 0, 1, 2])],
        "group": (reserve or cap) and "group",
        "reserve": reserve,
        "cap": cap,
    }
    return options | {key: value for key, value in given.items() if value}


class Organiser:
    """Takes random steps in a round, and checks its promises after each."""

    def __init__(self, rng, policy, folder):
        self.rng, self.folder, self.seats = rng, folder, rng.choice([2, 3, 4, 6, 8, 12])
        self.groups = ["", *rng.sample(["Zug", "f", "é", "\uff21", "𠮷"], 3)]
        marks = rng.choice([range(101), range(101), range(30), [0, 50, 100], [0, 7, 95], [40]])
        names = rng.sample(NAMES, rng.choice([8, 14, 24, 40]))
        columns = [marks, self.groups, ["staff", "sibling", "no", "no", "no", "no"]]
        self.rows = [[name, *map(rng.choice, columns)] for name in names]
        if rng.random() < 0.3:
            self.rows.sort(key=lambda row: row[1], reverse=rng.random() < 0.5)
        self.rows[0][0] = f"{self.rows[1][0]} (2)"  # What a correction would be called.
        self.options = {"policy": policy, "scale": (0, 100), "waitlist": rng.choice([0, 1, 4, 15])}
        if policy == "ladder":
            self.options |= ladder_options(rng, self.seats, len(names) - 4, self.groups)
        self.round = fc.open_round(folder, self.seats, **self.options)
        self.most = self.seats + self.options.get("extra", 0)
        self.group, self.offers, self.left = {}, set(), set()

    def some(self, names):
        return self.rng.sample(sorted(names), min(len(names), self.rng.randint(1, 3)))

    def add(self, count, late=False):
        rows, self.rows = self.rows[:count], self.rows[count:]
        lines = ["id,score,group,kind", *(",".join(map(str, row)) for row in rows)]
        self.round.add(write("batch.csv", "\n".join(lines)), seed=f"s{len(self.rows)}", late=late)
        self.group |= {row[0]: row[2] for row in rows}

    def withdraw(self):
        status = self.round.status()
        names = self.rng.choice([self.offers, {*self.offers, *status["held"], *status["waitlist"]}])
        if names := self.some(names):
            self.round.withdraw(*names)
            self.left |= set(names)

    def accept(self):
        offered = self.round.status()["offered"]
        if names := self.rng.choice([offered, self.some(offered)]):
            self.round.accept(*names, keep_waitlist=self.rng.random() < 0.4)

    def correct(self):
        ruled = sorted({*self.options.get("reserve", ()), *self.options.get("cap", ())} - {"*"})
        for name in self.some(self.group.keys() - self.offers - self.left):
            changes, was = {"reason": "typo"}, self.group[name]
            if "group" in self.options and self.rng.random() < 0.5:
                group = self.rng.choice([*ruled, "none"])
                changes["group"], self.group[name] = group, "" if group == "none" else group
            if "priority" in self.options and self.rng.random() < 0.3:
                changes["priority"] = self.rng.choice(self.options["priority"])
            try:
                self.round.correct(name, self.rng.randrange(10**6) / 10**4, **changes)
            except fc.InputError as error:
                if "The round is full" not in str(error):
                    raise
                self.group[name] = was

    def raise_seats(self):
        self.seats += self.rng.randint(1, 3)
        self.round.seats(self.seats)

    def check(self):
        status, caps = self.round.status(), self.options.get("cap", {})
        offers = {*status["offered"], *status["accepted"]}
        assert offers >= self.offers - self.left
        assert len(offers) <= max(self.most, self.seats)
        groups = [self.group[name] for name in offers]
        limits = independent_rules.limits_of(groups, {"cap": caps}, self.seats, 1)
        assert all(groups.count(group) <= cap for group, (_, cap) in limits.items())
        self.offers = offers

    def meddle(self, *steps):
        self.check()
        for step in self.rng.choices(steps, k=self.rng.randint(0, 2)):
            step()
            self.check()

    def play(self):
        """The receipt, after a whole round in which the last four are late."""
        size = self.rng.choice([len(self.rows) // 5 + 1, len(self.rows) // 3, len(self.rows)])
        while len(self.rows) > 4:
            self.add(min(size, len(self.rows) - 4))
            self.meddle(self.withdraw, self.accept, self.correct, self.correct, self.raise_seats)
        receipt = self.round.close(seed="close").receipt
        for count in (3, 1):
            self.meddle(self.withdraw, self.accept, self.correct, self.raise_seats)
            self.add(count, late=True)
            self.meddle(self.withdraw, self.accept, self.raise_seats)
        return receipt


# Between them, the ladder rounds have early offers, a round that fills, and every kind of rule.
ROUNDS = [(2, "lean-ratio"), (4, "top-k"), *((seed, "ladder") for seed in (6, 7, 15, 28, 30))]


@pytest.mark.parametrize(("seed", "policy"), ROUNDS)
def test_a_round_with_every_step_keeps_its_promises_and_is_replayed(seed, policy):
    organiser = Organiser(random.Random(seed), policy, Path("round"))
    receipt = organiser.play()
    check_round(lines_of(Path("round/record.jsonl")), receipt)
    assert fc.verify("round").passed


@pytest.mark.parametrize("policy", ["ladder", "uniform"])
def test_steps_between_a_commitment_and_its_reveal_are_replayed(clock, policy):
    due, signature = QUICKNET[123]
    clock("2023-08-23T15:10:00Z")
    rolling = fc.open_round("round", 2, policy=policy, waitlist=4)
    rolling.add(table({"a": 0.2, "b": 0.7, "c": 0.9}), seed="first", on="2023-08-23")
    rolling.correct("a", 0.5, reason="typo")
    rolling.add(table({"d": 0.9, "e": 1}), draw_at=due)
    rolling.withdraw("e")
    rolling.seats(3)
    clock("2023-08-23T16:00:00Z")
    fc.reveal("round", signature=signature)
    receipt = fc.load_round("round").close(seed="close").receipt
    check_round(lines_of(Path("round/record.jsonl")), receipt)


@pytest.mark.parametrize("rule", ["reserve", "cap"])
def test_a_round_closes_with_nobody_in_a_group_that_has_a_rule(rule):
    rolling = fc.open_round("round", 2, policy="ladder", group="group", **{rule: {"a": "1"}})
    rolling.add(write("batch.csv", "id,score,group\np,0.5,b"), seed="first")
    receipt = rolling.close(seed="close").receipt
    check_round(lines_of(Path("round/record.jsonl")), receipt)
