"""What the author of a valid scenario should know before playing it."""

import math
from collections.abc import Iterator

import numpy as np
from attrs import evolve

from fairco_sim import limits
from fairco_sim.batch import engine as batch
from fairco_sim.errors import count_of, quote
from fairco_sim.records.timeline import Outcome
from fairco_sim.scenario.guesses import doubt_of_the_fit, what_it_rests_on
from fairco_sim.scenario.library import Source, load_scenario
from fairco_sim.scenario.model import Scenario
from fairco_sim.scenario.pool import draw_pool
from fairco_sim.scenario.quota_checks import group_sizes
from fairco_sim.scenario.reading_notes import reading_notes
from fairco_sim.scenario.workload import workload_warnings
from fairco_sim.selection.caveats import caveats
from fairco_sim.selection.forecasts import Miss, number_missed
from fairco_sim.selection.traits import Promise
from fairco_sim.simulation.trials import (
    course_of,
    settled,
    trial_pools,
    trials_of,
    typical_entrants,
)
from fairco_sim.tables.named_groups import near_misses
from fairco_sim.wording import roughly, short

_LARGEST_TRIAL = 1_000_000
_EMPTY_OF_NOTE = 0.25  # seats
_OFTEN = 0.1  # of trials


def check_scenario(scenario: Source) -> list[str]:
    """Check a scenario, as `fairco check` does.

    Args:
        scenario: A path, the name of a bundled scenario, a mapping or a `Scenario`.

    Returns:
        Warnings, as sentences: what was assumed in reading its files, values that look unmeant,
        stages that cannot keep up, a forecast or a waitlist that fails in trial rounds, and
        promises of the policy that will not hold.

    Raises:
        InputError: The scenario is invalid. The message has a line for each mistake.
    """
    scenario = settled(load_scenario(scenario))
    recorded = scenario.as_recorded
    warnings = [*doubt_of_the_fit(recorded), *what_it_rests_on(recorded), *reading_notes(scenario)]
    expected = scenario.expected_candidates
    if expected <= scenario.places:
        warnings.append(
            f"About {expected:,.0f} candidates are expected for {scenario.places:,} places, "
            "so all are likely to be selected, and seats may stay unfilled."
        )
    if expected > limits.CANDIDATES["actors"]:
        warnings.append(f"{expected:,.0f} candidates are too many for actors. Use --engine batch.")
    if scenario.policy.traits.promise is Promise.NONE:
        warnings.append(f"{scenario.policy.name} is not fair: close scores get distant chances.")
    trial = draw_pool(scenario, scenario.seed or 0) if expected <= _LARGEST_TRIAL else None
    if trial is not None:
        warnings += caveats(scenario.policy, scenario.seats, trial.merit)
    warnings += [*_quota_warnings(scenario), *_early_offer_warnings(scenario)]
    if trial is not None:
        warnings += (of_forecast := list(_forecast_warning(scenario)))
        if scenario.policy.is_built_in and not scenario.needs_actors:
            warnings += _empty_seat_warning(scenario, forecast_fails=bool(of_forecast))
    return warnings + workload_warnings(scenario, trial)


def _quota_warnings(scenario: Scenario) -> Iterator[str]:
    if not (quotas := scenario.seats.quotas):
        return
    sizes, named = group_sizes(scenario), dict.fromkeys(rule.group for rule in quotas.rules)
    for name in named:
        yield from near_misses(name, sizes, named, "among the candidates")
        if (least := quotas.seats_of(name, scenario.cohort)[0]) > sizes[name]:
            yield (
                f"About {sizes[name]:,} of {name} apply, for a reserve of {least:,}. All are "
                "likely to be selected, and the rest of it opens to all."
            )
    if (first := sum(sizes[name] for name in quotas.priority)) >= scenario.cohort:
        yield f"About {first:,} apply with priority, so others may get only what a reserve keeps."


def _early_offer_warnings(scenario: Scenario) -> Iterator[str]:
    if scenario.notify == "at-close" and scenario.policy.offers_early:
        yield "With `notify: at-close`, nobody hears of an early offer before the close."
    for stage in scenario.all_stages if scenario.policy.offers_early else ():
        if stage.ranking or stage.start_time(scenario.window) >= scenario.window > 0:
            how = (
                "passes its best once all are in" if stage.ranking else "starts after the deadline"
            )
            yield (
                f"The stage {quote(stage.name)} {how}, so nobody gets an offer while applications "
                "are open. For early offers, read as they come and pass people by a `bar`."
            )
    is_ignored = scenario.waitlist and scenario.waitlist_order == "shuffled"
    if is_ignored and scenario.policy.follows_order:
        yield "`waitlist_order: shuffled` is not used: answers before the close need a fixed order."


def _forecast_warning(scenario: Scenario) -> Iterator[str]:
    spec, expect = scenario.policy, scenario.policy.forecast
    if expect is None or isinstance(expect, str) or not (trials := trials_of(scenario)):
        return
    courses = [course_of(spec, scenario.seats, trial.scores, trial.groups) for trial in trials]
    late, empty = (np.array([each[part] for each in courses]) for part in (0, 1))
    typical, harmed = typical_entrants(trials), np.count_nonzero((late > 0) | (empty >= 1))
    if not number_missed(expect, typical) and harmed < max(1, _OFTEN * len(trials)):
        return
    # A trial of the usual size speaks for the rest.
    usual = min(trials, key=lambda trial: abs(len(trial.scores) - typical))
    turns = usual.groups.own_turns if usual.groups else None
    miss = Miss.of(expect, usual.scores, turns, bool(late.any()), bool((empty >= 1).any()))
    if miss is None:
        return
    harms = [f"{short(late.mean())} found the round full and had no chance"] * bool(late.any())
    harms += [f"{short(empty.mean())} places were left empty"] * bool(empty.max() >= 1)
    harm = f"On average, {' and '.join(harms)}." if harms else "That did no harm there."
    entered = f"in {count_of(len(trials), 'trial round')} about {typical:,.0f} entered"
    yield f"{miss.cause(expect, entered)} {harm} {miss.remedy}"


def _empty_seat_warning(scenario: Scenario, forecast_fails: bool) -> Iterator[str]:
    """The advice is tried before it is given."""

    def empty_seats(waitlist: int) -> float:
        pools = trial_pools(evolve(scenario, waitlist=waitlist), fresh=True)
        rounds = [batch.play_on(*each) for each in pools]
        seated = [each.timeline.has(Outcome.ACCEPTED).sum() for each in rounds]
        return float(np.maximum(0, scenario.cohort - np.array(seated)).mean())

    empty = empty_seats(scenario.waitlist)
    if empty < max(_EMPTY_OF_NOTE, 0.01 * scenario.cohort):
        return
    seats = (
        f"In trial rounds, about {roughly(empty)} of {count_of(scenario.cohort, 'seat')} stay empty"
    )
    if forecast_fails:
        yield f"{seats}. Mend the forecast before you lengthen the waitlist."
        return
    for more in (2, 4, 8, 16):
        waitlist = scenario.waitlist + math.ceil(more * max(empty, scenario.waitlist / 8))
        if (left := empty_seats(waitlist)) < empty / 4:
            which = "a longer waitlist" if scenario.waitlist else "a waitlist"
            outcome = f"leaves about {roughly(left)}" if left else "leaves none"
            yield (
                f"{seats}, for want of {which}. In the same rounds `waitlist: {waitlist}` "
                f"{outcome}, and keeps more people waiting."
            )
            return
    if scenario.policy.options.get("bar"):
        yield f"{seats}, as too few clear the policy's `bar` and accept."
