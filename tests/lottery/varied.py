"""Small draws and rounds of every kind, each made from a seed."""

import math
import random
from collections import Counter
from contextlib import suppress
from fractions import Fraction

import polars as pl

import fairco_sim as fc

# Some are awkward in JavaScript: as an object's keys, or when sorted by UTF-16 unit.
GROUPS = ["north", "Zürich", "__proto__", "constructor", "\ufb01ve", "\U0001f600", "10", "9"]
BUDGET_POLICIES = ["offline-linear", "ladder", "uniform", "offline-top-k"]
RULE_POLICIES = [*BUDGET_POLICIES, "offline-ratio", "top-k"]
GRID_POLICIES = ["ladder", "smooth-linear", "online-linear", "lean-linear", "grouped-reservoir"]
POLICIES = [policy["name"] for policy in fc.policies() if policy["name"] != "first-come"]


def varied_draw(seed):
    """A table of up to 25 people, and keywords for `fc.draw` that it never refuses."""
    luck = random.Random(f"draw {seed}")
    people = _people(luck, luck.choice([1, 2, 5, 9, 14, 20, 25, 25]))
    policies = luck.choice([POLICIES, POLICIES, RULE_POLICIES, RULE_POLICIES, BUDGET_POLICIES])
    terms = {
        "cohort": luck.randint(1, luck.choice([3, people.height // 2 + 2])),
        "waitlist": luck.choice([0, 1, 3, 8, 20]),
        "seed": f"varied n° {seed}",
        **_policy(luck, luck.choice(policies)),
    }
    if policies is POLICIES:
        terms["waitlist_order"] = luck.choice(["nested", "nested", "shuffled"])
        return people, terms
    if policies is RULE_POLICIES:
        return people, terms | _rules(luck, people, terms["cohort"], [1] * people.height)
    requests = [Fraction(text) for text in people["asks"]]
    budget = math.ceil(sum(requests) * luck.choice([1, 3, 5, 8, 12]) / 10)
    terms |= _rules(luck, people, budget, requests)
    terms |= {"cohort": None, "amount": "asks", "last_award": luck.choice(["part", "whole"])}
    has_caps = "cap" in terms
    return people, terms | {"budget": f"{budget}{'' if has_caps else luck.choice(['', '.5'])}"}


def play_varied_round(folder, seed, **more_open_options):
    """Open a ladder round of up to 25 people, and take varied steps, often past the close."""
    luck = random.Random(f"round {seed}")
    people = _people(luck, luck.randint(6, 25))
    cohort = luck.randint(1, people.height // 2)
    options = _policy(luck, "ladder") | {"waitlist": luck.choice([0, 2, 5, 12])}
    if luck.random() < 0.6:
        options |= _rules(luck, people, cohort, [1] * people.height)
    if luck.random() < 0.75:
        most = max(cohort + 2, round(people.height * luck.choice([0.3, 0.5, 0.7, 1, 2])))
        fewest = luck.choice([None, most // 2, most])
        options["expect"] = (fewest or most, None) if "cap" in options else (fewest, most)
    if luck.random() < 0.3:
        options["extra"] = luck.randint(1, 2)
    live = fc.open_round(folder, cohort, **options | more_open_options)

    batches = list(people.iter_slices(luck.randint(2, people.height // 2)))
    close_after = luck.choice([len(batches) + 1, len(batches), len(batches), len(batches) - 1])
    for number, batch in enumerate(batches, 1):
        live.add(batch, seed=f"batch {number} of {seed}", late=number > close_after)
        if luck.random() < 0.5:
            _take_a_step(luck, live, options)
        if number == close_after:
            live.close(seed=f"close of {seed}")
    for _ in range(luck.randint(0, 4)):
        _take_a_step(luck, live, options)
    return live


def _people(luck, count):
    scores = luck.choice(
        [
            luck.random,
            luck.random,
            lambda: luck.randint(0, 100) / 100,
            lambda: luck.randint(0, 4) / 4,
            lambda: luck.choice([0.0, 0.0, 0.0, 0.07, 1.0]),
            lambda: round(luck.random() / 10, 3),
        ]
    )
    groups = [*luck.sample(GROUPS, luck.randint(1, 4)), ""]
    cents = luck.choice([[""], ["", ".5", ".25"]])
    rows = [
        {
            "id": f"p{number:02}",
            "score": scores(),
            "region": luck.choice(groups) if place else groups[0],
            "tie": luck.choice(["staff", "sibling", "no", "no", "no", "no"]),
            "asks": f"{luck.choice([1, 2, 3, 40, 75, 120])}{luck.choice(cents)}",
        }
        for place, number in enumerate(luck.sample(range(100), count))
    ]
    return pl.DataFrame(rows)


def _policy(luck, name):
    options = {"policy": name}
    if name in GRID_POLICIES:
        options["epsilon"] = luck.choice([0.05, 0.07, 0.1, 0.3, 0.5])
    if name in [*GRID_POLICIES, "offline-linear"]:
        options["slope"] = luck.choice([1, 1, 0.5, 2.5, 10 / 3, 12])
    if name == "tiered":
        options["band"] = luck.choice([None, 1, 2, 9])
    return options


def _rules(luck, people, total, requests):
    """Priorities, reserves and caps that can all be kept, for `total` seats or money."""
    rules = {}
    ties = sorted(set(people["tie"]) - {"no"})
    if ties and luck.random() < 0.5:
        rules["priority"] = [f"tie={tie}" for tie in luck.sample(ties, luck.randint(1, len(ties)))]
    sizes = Counter()
    for group, request in zip(people["region"], requests, strict=True):
        sizes[group] += request
    named = sorted(set(sizes) - {""})

    def some_limits(names, percentages):
        chosen = luck.sample(names, luck.randint(0, min(2, len(names))))
        shares = {name: luck.choice(percentages) for name in chosen}
        exact = {name: Fraction(share) * total / 100 for name, share in shares.items()}
        stated = {n: luck.choice([f"{shares[n]}%", math.floor(exact[n])]) for n in chosen}
        return stated, exact

    reserve, least = some_limits(named, ["12.5", "25", "40", "50"])
    if sum(map(math.ceil, least.values())) > total:
        reserve, least = {}, {}
    cap, most = some_limits([*named, "*"], ["0", "20", "37.5", "50", "75"])
    room = {name: math.floor(most.get(name, most.get("*", total))) for name in named}
    fillable = sizes[""] + sum(min(sizes[name], room[name]) for name in named)
    if fillable < min(total, sum(requests)) or any(least[name] > room[name] for name in least):
        cap = {}
    rules |= {name: limits for name, limits in [("reserve", reserve), ("cap", cap)] if limits}
    return rules | ({"group": "region"} if reserve or cap else {})


def _take_a_step(luck, live, options):
    status = live.status()
    undecided = status["held"] + status["waitlist"]
    present = undecided + status["cohort"]
    step = luck.choice(["accept", "withdraw", "seats", "correct", "correct"])
    if step == "accept" and (offered := status["offered"]):
        accepting = luck.choice([offered, offered[:1]])
        live.accept(*accepting, keep_waitlist=luck.random() < 0.3)
    elif step == "withdraw" and present:
        leaving = luck.choice([present, status["cohort"] or present])
        live.withdraw(*luck.sample(leaving, min(len(leaving), luck.randint(1, 3))))
    elif step == "seats":
        live.seats(status["seats"] + luck.randint(1, 3))
    elif step == "correct" and (mendable := undecided + status["withdrawn"]):
        changes = {}
        if "reserve" in options and luck.random() < 0.4:
            changes["group"] = luck.choice([*options["reserve"], "none"])
        if "priority" in options and luck.random() < 0.4:
            changes["priority"] = luck.choice([*options["priority"], "none"])
        with suppress(fc.InputError):  # A full round refuses it.
            live.correct(luck.choice(mendable), luck.random(), reason="Mistyped", **changes)
