"""What each of a round's quotas did to the chances in its draw."""

import numpy as np
import polars as pl
from attrs import evolve, fields

from fairco_sim.records.round_record import RoundRecord
from fairco_sim.selection.quotas.groups import Groups
from fairco_sim.selection.stated_quotas import EVERY_GROUP, Effect, Quotas, Rule
from fairco_sim.values import Floats


def effects(record: RoundRecord) -> pl.DataFrame:
    """The draw's chances are worked out again without each rule, for the same people."""
    draw = record.draw
    people, quotas = draw.entrants[~draw.dropped[draw.entrants]], draw.seats.quotas
    if not quotas or draw.closed is None or len(people) == 0:
        return pl.DataFrame(schema=[*(each.name for each in fields(Effect)), "binds"])
    numbers, names = record.timeline.groups
    scores, numbers = record.timeline.scores[people], numbers[people]

    def seats_under(rules: Quotas) -> Floats:
        seats = evolve(draw.seats, quotas=rules)
        groups = Groups.of(seats, numbers, names)
        chances = record.setup.spec.first_offer_chances(scores, seats, groups)
        return np.bincount(numbers, chances, len(names)).astype(float)

    def effect_of(rule: Rule) -> Effect:
        without, limit = seats_under(quotas.without(rule)), None
        members = np.array(names) == rule.group
        if rule.group == EVERY_GROUP:  # those that it holds back
            members = gets < without - 1e-7
        if rule.kind != "priority":
            limit = quotas.seats_of(rule.group, draw.seats.cohort)[rule.kind == "cap"]
        sums = [
            float(amounts[among].sum())
            for among in (members, ~members)
            for amounts in (sizes, gets, without)
        ]
        return Effect(*rule, limit, int(sums[0]), float(unbound[members].sum()), *sums)

    sizes = np.bincount(numbers, minlength=len(names))
    gets, unbound = seats_under(quotas), seats_under(Quotas())
    return pl.DataFrame(
        [effect_of(rule).to_dict() for rule in quotas.rules], infer_schema_length=None
    )
