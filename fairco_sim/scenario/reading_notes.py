"""What was assumed in reading a valid scenario, which its author should know."""

from fairco_sim.scenario.doubts import doubts
from fairco_sim.scenario.model import Scenario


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
