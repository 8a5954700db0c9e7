"""Many rounds of a setting: a first estimate at once, and narrower ones after it."""

import time
from collections.abc import Callable, Iterator
from functools import partial

from attrs import evolve

import fairco_sim as fc
from fairco_sim.app.controls import Values
from fairco_sim.app.work.jobs import Parts, Refusal, stop_if_dropped
from fairco_sim.app.work.scenarios import Origin, beside, refusal_for, settings_of
from fairco_sim.app.work.showing import around_the_charts, charts_html
from fairco_sim.errors import count_of
from fairco_sim.report.page import as_yaml, charts_on_page, page
from fairco_sim.report.what_if import staffing_digest, what_if_digest
from fairco_sim.scenario.pool import draw_pool
from fairco_sim.scenario.workload import workload_warnings

_ROUNDS = (10, 50, 200)
_PATIENCE = 60  # seconds: no narrower estimate is begun that would take longer
_LARGE = 20_000  # candidates, above which even the first estimate has fewer rounds
_MOST_TRIED = 40
_CHARTS = ["offers", "outcomes", "chances"]


def seed_of(scenario: fc.Scenario) -> int:
    """One that stays the same, so that only the controls change the figures."""
    return 1 if scenario.seed is None else scenario.seed


def estimate(origin: Origin, values: Values, pinned: Values | None) -> Iterator[Parts]:
    base = origin.load()
    seed, files = seed_of(base), origin.files()
    try:
        now = base.with_settings(settings := settings_of(base, values))
        play, typed = partial(fc.sweep, now), partial(origin.command, "sweep", settings)
        if pinned is not None:
            both = [settings_of(base, pinned), settings]
            play = partial(fc.sweep, base, settings=both)
            typed = partial(origin.command, "sweep", {}, settings="settings.yaml")
            files["settings.yaml"] = as_yaml(both).encode()
        trial = draw_pool(now, seed) if now.expected_candidates <= _LARGE else None
        whose = "In this setting: " * (pinned is not None)
        queues = [whose + each for each in workload_warnings(now, trial)]
        for place, (sweep, status) in enumerate(_narrowing(play, now, _ROUNDS)):
            digest = what_if_digest(sweep)
            digest = evolve(digest, warnings=[*digest.warnings, *queues])
            again = typed(replications=sweep.summary["replications"], seed=seed)
            yield {"status": status, "command": again, "files": files, **around_the_charts(digest)}
            if place == 0:
                before = None if pinned is None else base.with_settings(both[0])
                yield {"charts": _charts_of_one_round(now, before, seed)}
    except fc.InputError as error:
        yield {"refusal": refusal_for(error, base, values)}
        return
    whole = {"this-setting.yaml": as_yaml({**now.document.data, "seed": seed}).encode()}
    yield {"files": {"report.html": page(sweep), **files, **whole}}


def staffing(origin: Origin, values: Values, asked: Values) -> Iterator[Parts]:
    """The fewest reviewers at one stage with whom people hear in time."""
    base, key = origin.load(), asked["stage"]
    try:
        now = base.with_settings(settings := settings_of(base, values))
    except fc.InputError as error:
        yield {"refusal": refusal_for(error, base, values)}
        return
    if not all(isinstance(asked[end], int) for end in ("from", "to")) or not (
        0 <= asked["to"] - asked["from"] < _MOST_TRIED
    ):
        problem = f"Give whole numbers, with the lower first, and at most {_MOST_TRIED} to try."
        yield {"refusal": Refusal(problem, "to")}
        return
    span = f"{asked['from']}..{asked['to']}"
    for end in ("from", "to"):
        try:
            now.with_settings({key: asked[end]})
        except fc.InputError as error:
            yield {"refusal": beside(end, error)}
            return
    limits = {"answer_p90<={}d": asked["days"], "unfilled<={}": asked["empty"]}
    require = [test.format(limit) for test, limit in limits.items() if limit is not None]
    goal = {"minimize": key, "require": require} if require else {}
    settings.pop(key, None)
    for sweep, status in _narrowing(partial(fc.sweep, now, {key: span}, **goal), now, (10, 100)):
        count = {"replications": sweep.summary["replications"], "seed": seed_of(now)}
        digest = staffing_digest(sweep)
        again = origin.command("sweep", settings, vary=f"{key}={span}", **goal, **count)
        charts = charts_html(charts_on_page(sweep))
        yield {"status": status, "command": again, "charts": charts, **around_the_charts(digest)}
    yield {"files": {"report.html": page(sweep), **origin.files()}}


def _narrowing(
    play: Callable[..., fc.Sweep], scenario: fc.Scenario, counts: tuple[int, ...]
) -> Iterator[tuple[fc.Sweep, str]]:
    """Each estimate, and what to say of it."""
    counts = (2, *counts) if scenario.expected_candidates > _LARGE else counts
    for count, later in zip(counts, (*counts[1:], None), strict=True):
        began = time.monotonic()
        sweep = play(replications=count, seed=seed_of(scenario), jobs=1, progress=stop_if_dropped)
        said = f"{count_of(count, 'round')} of {scenario.name}"
        if later is None or (time.monotonic() - began) * later / count > _PATIENCE:
            yield sweep, f"From {said}." + " For more, use the command below." * bool(later)
            return
        yield sweep, f"An early estimate, from {said}. Narrowing it…"


def _charts_of_one_round(now: fc.Scenario, pinned: fc.Scenario | None, seed: int) -> str:
    run = fc.simulate(now, seed, engine="batch")
    if pinned is None:
        every = charts_on_page(run)
        charts = {name: every[name] for name in _CHARTS if name in every}
    else:
        charts = fc.charts({"Pinned": fc.simulate(pinned, seed, engine="batch"), "Now": run})
    lead = (
        '<p class="quiet one-round">The charts are of one round, and so have its luck in them.</p>'
    )
    return lead * bool(charts) + charts_html(charts)
