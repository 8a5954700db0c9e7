"""Whether a scenario's quotas suit its people, its policy and each other."""

import math
from collections import Counter

from attrs import evolve

from fairco_sim import limits
from fairco_sim.errors import InputError, count_of, quote
from fairco_sim.scenario.mistakes import Checklist, KeyedError, inside
from fairco_sim.scenario.model import Scenario
from fairco_sim.selection.catalogue import CATALOGUE
from fairco_sim.selection.stated_quotas import EVERY_GROUP, Claim, require_room
from fairco_sim.tables import named_groups
from fairco_sim.wording import joined

_AMONG = "among the candidates"


def with_quotas(scenario: Scenario) -> Scenario:
    """With each group under the name that its people have."""
    if not (quotas := scenario.seats.quotas):
        return scenario
    sizes, own = group_sizes(scenario), {EVERY_GROUP: EVERY_GROUP}
    with Checklist() as checks:
        for kind, name in quotas.rules:
            with checks.at(kind):
                if (kind, name) == ("cap", EVERY_GROUP):
                    limits.refuse_past(limits.GROUPS, len(sizes), "groups with a cap")
                    named_groups.require_one_spelling_each(sizes, _AMONG)
                    continue
                own[name] = named_groups.spelling_of(name, sizes, _AMONG)
        for kind in ("priority", "reserve", "cap"):
            names = [own.get(name, name) for name in getattr(quotas, kind)]
            for name in {name for name in names if names.count(name) > 1}:
                checks.add(f"{quote(name)} is given twice. Keep one.", kind)
    scenario = evolve(
        scenario,
        priority=scenario.priority and tuple(map(own.__getitem__, scenario.priority)),
        reserve=scenario.reserve and {own[name]: each for name, each in scenario.reserve.items()},
        cap=scenario.cap and {own[name]: each for name, each in scenario.cap.items()},
    )
    _require_able_policy(scenario)
    quotas = scenario.seats.quotas
    claims = {
        name: Claim(*quotas.seats_of(name, scenario.cohort), asked=math.inf) for name in sizes
    }
    with inside("reserve" if quotas.reserve else "cap"):
        require_room(claims, scenario.cohort, lambda seats: count_of(int(seats), "seat"))
    return scenario


def group_sizes(scenario: Scenario) -> Counter[str]:
    """How many of each apply, on average."""
    sizes: Counter[str] = Counter()
    for people in scenario.candidates:
        own = people.applicants and people.applicants.groups
        sizes.update(own or {people.name: round(people.expected(scenario.window))})
    return sizes


def _require_able_policy(scenario: Scenario) -> None:
    spec = scenario.policy
    if spec.traits.under_quotas is None:
        able = joined([name for name, each in CATALOGUE.items() if each.under_quotas], "or")
        with inside("policy"):
            raise InputError(f"{spec.name} cannot keep priority, reserves or caps. Use {able}.")
    if scenario.cap and spec.offers_early:
        raise KeyedError(
            "offers before the close could pass a cap. Leave out the policy's `expect`, or give "
            "only its fewest, as [FEWEST, null].",
            "cap",
        )
    if scenario.waitlist and scenario.waitlist_order != "nested":
        raise KeyedError(
            "a shuffled waitlist could break the rules. Leave it out.", "waitlist_order"
        )
