"""Things in a valid scenario that its author should know."""

import numpy as np

from fairco_sim import limits
from fairco_sim.errors import count_of
from fairco_sim.scenario.library import Source, load_scenario
from fairco_sim.scenario.model import Scenario
from fairco_sim.scenario.pool import Purpose, draw_pool, stream
from fairco_sim.selection.catalogue import KINDS
from fairco_sim.selection.caveats import caveats

_LARGEST_TRIAL = 1_000_000


def check_scenario(scenario: Source) -> list[str]:
    """Load a scenario, raising `InputError` if it is wrong, and return warnings about it."""
    scenario = load_scenario(scenario)
    warnings = reading_notes(scenario)
    expected = scenario.expected_candidates
    if expected <= scenario.places:
        warnings.append(
            f"About {expected:,.0f} candidates are expected for {scenario.places:,} places, "
            "so all are likely to be selected, and seats may stay unfilled."
        )
    if expected > limits.CANDIDATES["actors"]:
        warnings.append(f"{expected:,.0f} candidates are too many for actors. Use --engine batch.")
    if scenario.policy.factory is None and not KINDS[scenario.policy.name].fair:
        warnings.append(f"{scenario.policy.name} is not fair: close scores get distant chances.")
    if expected <= _LARGEST_TRIAL:
        trial = draw_pool(scenario, scenario.seed or 0)
        warnings += caveats(scenario.policy, scenario.seats, trial.scores)
    return warnings + _review_warnings(scenario)


def reading_notes(scenario: Scenario) -> list[str]:
    """What was skipped or assumed in reading the scenario's files."""
    notes, document = [], scenario._document
    if document.code_page:
        notes.append(
            f"{document.name}: is not UTF-8 and was read as {document.code_page}. "
            "If names look wrong, save it as UTF-8."
        )
    for population in scenario.candidates:
        if population.applicants is not None:
            notes += population.applicants.notes
            rate = getattr(population.arrivals, "rate", None)
            if rate is not None and population.span() != scenario.window:
                notes.append(
                    f"{population.file}: all {len(population.applicants.scores):,} candidates "
                    "arrive within the window, whatever `rate` says."
                )
    return notes


def _review_warnings(scenario: Scenario) -> list[str]:
    if (review := scenario.review) is None:
        return []
    team = count_of(review.reviewers, "reviewer")
    each = float(review.duration(stream(0, Purpose.REVIEW), 100_000).mean())
    needed = scenario.expected_candidates * each / review.reviewers
    if needed > 0 and needed >= scenario.window:
        return [
            f"{team} cannot keep up: the reviews need about {needed:,.1f} days, and "
            f"applications are open for {scenario.window:,.1f}. The queue will keep growing."
        ]
    if scenario.expected_candidates > _LARGEST_TRIAL:
        return []
    # Keeping up on average is not enough in a rush. Find the worst backlog in a trial pool.
    arrived = draw_pool(scenario, scenario.seed or 0).arrived
    behind = np.arange(len(arrived)) * each / review.reviewers - arrived
    backlog = (behind - np.minimum.accumulate(behind)).max(initial=0)
    if backlog > max(1, 20 * each):
        return [f"{team} cannot keep up at the peak: the queue reaches about {backlog:,.1f} days."]
    return []
