"""Things in a valid scenario that its author should know."""

from fairco_sim import limits
from fairco_sim.scenario.doubts import doubts
from fairco_sim.scenario.library import Source, load_scenario
from fairco_sim.scenario.model import Scenario
from fairco_sim.scenario.pool import draw_pool
from fairco_sim.scenario.workload import workload_warnings
from fairco_sim.selection.caveats import caveats
from fairco_sim.selection.traits import Promise

_LARGEST_TRIAL = 1_000_000


def check_scenario(scenario: Source) -> list[str]:
    """Check a scenario without playing it, as `fairco check` does.

    Args:
        scenario: A path, the name of a bundled scenario, a mapping or a `Scenario`.

    Returns:
        Warnings, as sentences: what was assumed in reading its files, values that look unmeant,
        stages that cannot keep up, and promises of the policy that will not hold.

    Raises:
        InputError: The scenario is invalid. The message has a line for each mistake.
    """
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
    if scenario.policy.traits.promise is Promise.NONE:
        warnings.append(f"{scenario.policy.name} is not fair: close scores get distant chances.")
    trial = draw_pool(scenario, scenario.seed or 0) if expected <= _LARGEST_TRIAL else None
    if trial is not None:
        warnings += caveats(scenario.policy, scenario.seats, trial.merit)
    return warnings + workload_warnings(scenario, trial)


def reading_notes(scenario: Scenario) -> list[str]:
    """What was skipped or assumed in reading the scenario and its files, and what looks unmeant."""
    notes, document = [], scenario.document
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
                    f"{population.file}: all {population.applicants.count:,} candidates "
                    "arrive within the window, whatever `rate` says."
                )
    return notes + _calendar_notes(scenario) + [document.describe(*d) for d in doubts(scenario)]


def _calendar_notes(scenario: Scenario) -> list[str]:
    timed = [each for each in scenario.candidates if each.file_times is not None]
    firsts = {each.file: each.applicants.first_date for each in timed if each.applicants}
    is_zoned = any(first and first.tzinfo for first in firsts.values())
    notes = []
    for file, first in firsts.items():
        if first is None and (len(firsts) > 1 or scenario.opens):
            notes.append(f"{file}: its times are not dates, so the first of them is day 0.")
        elif first and is_zoned and first.tzinfo is None:
            notes.append(
                f"{file}: its times have no zone, so they were read on the clock of the earliest "
                "file that has one. If that is wrong, give `time_zone`."
            )
    return notes
