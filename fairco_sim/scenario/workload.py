"""Whether each stage can keep up, estimated as a steady flow of work through a trial pool."""

import numpy as np

from fairco_sim.errors import count_of
from fairco_sim.scenario.hours import shifts_of
from fairco_sim.scenario.model import Scenario
from fairco_sim.scenario.panels import Panel
from fairco_sim.scenario.pool import Pool
from fairco_sim.scenario.shifts import (
    ROUND_THE_CLOCK,
    Shifts,
    end_of_work,
    next_working_time,
    working_days_between,
)
from fairco_sim.scenario.stages import Stage
from fairco_sim.scenario.streams import Purpose, random_stream
from fairco_sim.values import Floats

_POINTS = 2000  # the flow is followed as this many equal parcels, at most


def workload_warnings(scenario: Scenario, trial: Pool | None) -> list[str]:
    """Nobody gives up in this estimate. Without a trial pool, people arrive evenly."""
    times = np.linspace(0, scenario.window, _POINTS) if trial is None else trial.arrived
    if len(times) == 0:
        return []
    times = times[np.linspace(0, len(times) - 1, min(len(times), _POINTS)).astype(int)]
    warnings, reaching = [], scenario.expected_candidates
    survives = np.ones(0 if trial is None else len(trial), dtype=bool)
    for number, stage in enumerate(scenario.all_stages):
        if stage.actor is None:
            times, warning = _follow(scenario, stage, times, reaching)
            warnings += warning
        if stage.ranking:  # those who pass go on together, and any bar seldom stops them
            reaching = stage.ranking.among(reaching)
            times = np.full(len(times), max(scenario.window, times[-1]))
            continue
        reaching *= stage.passes if isinstance(stage.passes, float) else 1
        if trial is not None and stage.bar is not None and survives.any():
            clears = survives & _clears_the_bar(Panel(trial, stage, number))
            reaching, survives = reaching * clears.sum() / survives.sum(), clears
    if reaching <= scenario.places < scenario.expected_candidates:
        warnings.append(
            f"Only about {reaching:,.0f} candidates pass every stage, for {scenario.places:,} "
            "places. So all of them are likely to be selected, and seats may stay unfilled."
        )
    return warnings


def _clears_the_bar(panel: Panel) -> np.ndarray:
    errors = panel.luck.errors
    readers = np.arange(errors.size).reshape(errors.shape) % len(panel.offsets)
    return np.asarray(panel.mean_review(panel.pool.merit, errors, readers) >= panel.bar)


def _follow(
    scenario: Scenario, stage: Stage, joined: Floats, reaching: float
) -> tuple[Floats, list[str]]:
    """When each parcel of applications leaves the stage, and a warning if it cannot keep up."""
    shifts = shifts_of(stage.hours, scenario.opens) if stage.hours else ROUND_THE_CLOCK
    starts = stage.start_time(scenario.window)
    one_review = float(stage.review_time(random_stream(0, Purpose.REVIEW), 100_000).mean())
    needed = reaching * stage.review_count * one_review / (stage.reviewers or np.inf)  # from each

    # In working time, each parcel waits for whatever is left of the work before it.
    ready = np.maximum(joined, starts)
    worked = np.array([working_days_between(shifts, 0, time) for time in ready.tolist()])
    behind = np.arange(len(joined)) * needed / len(joined) - worked
    backlog = behind - np.minimum.accumulate(behind)
    begun = _after_work(shifts, ready, backlog)
    left = np.sort(_after_work(shifts, begun, np.full(len(begun), one_review)))
    if not stage.reviewers or needed == 0:
        return left, []

    team = count_of(stage.reviewers, "reviewer") + (f" in {stage.name}" if scenario.stages else "")
    available = working_days_between(shifts, starts, starts + scenario.window)
    if needed >= available:
        days = end_of_work(shifts, next_working_time(shifts, starts), needed) - starts
        return left, [
            f"{team} cannot keep up: the reviews need about {days:,.1f} days, and "
            f"applications are open for {scenario.window:,.1f}. That is {24 * needed:,.0f} working "
            f"hours from each reviewer, who has {24 * available:,.0f} in such a time."
        ]
    longest = float((begun - ready).max())
    # A stage that starts late is meant to find a queue.
    if starts <= joined[0] and backlog.max() > max(1, 20 * one_review):
        return left, [
            f"{team} cannot keep up at the peak: the queue reaches about {longest:,.1f} days, "
            f"or {24 * backlog.max():,.0f} working hours for each reviewer."
        ]
    return left, []


def _after_work(shifts: Shifts, times: Floats, work: Floats) -> Floats:
    pairs = zip(times.tolist(), work.tolist(), strict=True)
    return np.array([end_of_work(shifts, next_working_time(shifts, t), days) for t, days in pairs])
