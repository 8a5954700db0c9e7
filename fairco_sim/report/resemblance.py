"""A simulation beside the real round: the verdict, and a table."""

from collections.abc import Iterator, Mapping

import numpy as np

from fairco_sim.analysis.resemblance import Resemblance, resemblance
from fairco_sim.analysis.run import Run
from fairco_sim.history import oddities
from fairco_sim.history.history import History
from fairco_sim.records.timeline import Timeline
from fairco_sim.report.digest import Table
from fairco_sim.scenario.dates import days_between
from fairco_sim.scenario.guesses import CLOSE, MISSED, ROUGH, UNCHECKED
from fairco_sim.wording import percent, rough_percent, roughly, span, within

_VERDICTS = {
    CLOSE: "{} reproduces the real waits",
    ROUGH: "{} reproduces the real waits only roughly",
    MISSED: "{} does not reproduce the real waits",
}
_WHO = {"median": "half", "p90": "nine in ten"}
_FATES = {
    "waiting": "were still waiting",
    "accepted": "had an offer that they took",
    "declined": "had an offer that they declined",
    "rejected": "had been rejected",
    "withdrew": "had withdrawn",
    "decided": "had been answered",
}
_DAYS_SHOWN = (1 / 24, 1, 7, 30, 90, 365)


def checks_of(runs: Mapping[str, Run | History]) -> dict[str, Resemblance]:
    """Each round against the history, if there is just one."""
    real = [run._timeline for run in runs.values() if isinstance(run, History)]
    return {
        name: resemblance(_round_like(run, real[0]), [run._timeline])
        for name, run in runs.items()
        if isinstance(run, Run) and len(real) == 1 and run.summary["candidates"]
    }


def _round_like(run: Run, people: Timeline) -> Timeline:
    """Of several, the one that opened nearest to the run, or else the latest."""
    *_, places = rounds = oddities.rounds_in(people)
    if run.opens and people.opens:
        day = days_between(people.opens, run.opens)
        places = min(rounds, key=lambda each: abs(people.arrived[each.start] - day))
    return oddities.part_of(people, places, people.arrived.item(places.start))


def verdict(name: str, check: Resemblance) -> Iterator[str]:
    if check.verdict == UNCHECKED:
        yield f"{name} cannot be checked: the file has too few answers with a date."
        return
    times = [
        f"{who} hear {within(played)} (really {span(real, roughly) if real > 1e-9 else 'at once'})"
        for key, who in _WHO.items()
        if (played := check.played_times[key]) is not None
        and (real := check.real_times[key]) is not None
    ]
    yield f"{_VERDICTS[check.verdict].format(name)}{': ' * bool(times)}{', and '.join(times)}."
    size, outcome, days = check.gap
    if size <= 0.05:
        points = max(1, int(np.ceil(100 * size)))
        yield (
            f"Give or take a tenth in time, no outcome's share is off by more than {points} "
            f"point{'s' * (points > 1)}."
        )
    else:
        theirs, ours = map(rough_percent, check.shares(outcome, days))
        when = f"{span(days, roughly)} after applying" if days > 1e-9 else "on applying"
        start = "But the outcomes differ" if times and not check.times_differ else "At worst"
        yield f"{start}: {when}, {ours} {_FATES[outcome]}, against a real {theirs}."


def side_by_side_table(check: Resemblance, name: str) -> list[Table]:
    if check.verdict == UNCHECKED:
        return []
    outcomes, last = check.outcomes, check.last_day
    days = [*[day for day in _DAYS_SHOWN if day < last][-4:], last]
    rows = [
        [
            span(day, roughly),
            *(" / ".join(map(percent, check.shares(each, day))) for each in outcomes),
        ]
        for day in days
    ]
    title = f"What had become of people: real / {name}"
    return [Table(title, ["After", *map(str.capitalize, outcomes)], rows)]
