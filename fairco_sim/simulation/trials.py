"""What a scenario's rounds are like, from trial pools: for options that it leaves to be worked out.

Trials have seeds of their own. So every round gets the same options, and no policy sees its future.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from attrs import evolve

from fairco_sim.batch.reuse import intake_of, through_stages
from fairco_sim.batch.selecting import Entrants
from fairco_sim.batch.stages import Passage
from fairco_sim.errors import InputError
from fairco_sim.scenario.model import Scenario
from fairco_sim.scenario.pool import Pool
from fairco_sim.scenario.streams import Purpose, random_stream
from fairco_sim.selection.measures import fairness_gap_within
from fairco_sim.selection.options import margin_of
from fairco_sim.selection.quotas.groups import Groups
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.waitlist import Seats
from fairco_sim.values import LARGEST_SEED, Flags, Floats, from_unit

_MOST_TRIALS = 20  # one would set a small round's bar largely by luck
_CANDIDATES_IN_ALL = 50_000


class Trial(NamedTuple):
    """Those who enter the draw, in order."""

    scores: Floats
    would_accept: Flags
    groups: Groups | None


def can_be_tried(scenario: Scenario) -> bool:
    return not any(stage.actor for stage in scenario.all_stages)


def trial_pools(scenario: Scenario, fresh: bool = False) -> Iterator[tuple[Pool, Passage]]:
    """Each with its stages played.

    `fresh` gives others than those that settle options, and so would flatter them.
    """
    affordable = _CANDIDATES_IN_ALL // max(1, math.ceil(scenario.expected_candidates))
    count = max(1, min(_MOST_TRIALS, affordable))
    seeds = random_stream(int(fresh), Purpose.TRIAL).integers(LARGEST_SEED, size=count).tolist()
    intake = intake_of(scenario)
    return (through_stages(scenario, intake, seed) for seed in seeds)


def trials_of(scenario: Scenario) -> list[Trial]:
    """They leave out behaviours and actors. There are none if a stage is an actor."""
    if not can_be_tried(scenario):
        return []
    trials = []
    for pool, passage in trial_pools(scenario):
        accepts = pool.accepts & (pool.reply <= pool.offers_expire)
        who = passage.entrants
        trials.append(
            Trial(passage.scores[who], accepts[who], pool.groups and pool.groups.among(who))
        )
    return trials


def typical_entrants(trials: list[Trial]) -> float:
    return sum(len(trial.scores) for trial in trials) / len(trials)


class Course(NamedTuple):
    """What a policy that follows the order of arrival makes of one order. None of it is luck."""

    too_late: int
    empty_places: float  # in the cohort or on the waitlist, on average
    empty_seats: float  # of the first offers
    fairness_gap: float


def course_of(spec: PolicySpec, seats: Seats, scores: Floats, groups: Groups | None) -> Course:
    rng = random_stream(0, Purpose.TRIAL)
    late = (
        Entrants(spec, seats, scores, np.arange(len(scores)), groups=groups)
        .select(rng, rng)
        .too_late
    )
    depths = seats.places, seats.first_offers
    listed, first = (np.asarray(spec.chances(scores, depth, seats, groups)) for depth in depths)
    places, offers = (groups.room(each) if groups else min(len(scores), each) for each in depths)
    return Course(
        int(late.sum()),
        max(0.0, round(places - float(listed.sum()), 6)),
        max(0.0, round(offers - float(first.sum()), 6)),
        fairness_gap_within(spec.slope * scores, first, groups.numbers if groups else None),
    )


def settled(scenario: Scenario) -> Scenario:
    """With numbers for a forecast such as `20%`, and for a bar that was left out."""
    spec = scenario.policy
    margin = margin_of(spec.forecast)
    needs_bar = "bar" in spec.traits.options and spec.options["bar"] is None
    if margin is None and not needs_bar:
        return scenario
    if not (trials := trials_of(scenario)):
        wanted = "its `bar`" if needs_bar else "`expect` as the fewest and the most"
        raise InputError(f"A stage that is an actor has no trial round. Give the policy {wanted}.")
    options = dict(spec.options)
    if margin is None:
        options["bar"] = _bar_that_fills(scenario, trials)
    else:
        typical = typical_entrants(trials)
        fewest, most = (round(typical * (1 + sign * margin), 6) for sign in (-1, 1))
        options["expect"] = math.floor(fewest), max(1, math.ceil(most))
    return evolve(scenario, policy=evolve(spec, options=options))


def _bar_that_fills(scenario: Scenario, trials: list[Trial]) -> float:
    """The highest that, on average, as many clear and accept as there are seats."""
    takers = np.sort(np.concatenate([trial.scores[trial.would_accept] for trial in trials]))
    needed = scenario.cohort * len(trials)
    bar = takers.item(-needed) if needed <= len(takers) else 0.0
    return float(f"{from_unit(math.floor(1000 * bar + 1e-9) / 1000, scenario.scale):.12g}")
