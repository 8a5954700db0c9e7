"""From a document to a checked scenario: reading its files, and settling keys that interact."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

from attrs import evolve, has

from fairco_sim import limits
from fairco_sim.errors import InputError, quote, suggest
from fairco_sim.files import require_within
from fairco_sim.scenario.attrs_reader import Record, keys_of
from fairco_sim.scenario.conventions import Conventions, reading_with
from fairco_sim.scenario.dates import days_between, read_date
from fairco_sim.scenario.document import Document
from fairco_sim.scenario.mistakes import Checklist, KeyedError, inside
from fairco_sim.scenario.model import Scenario, Tables, read_version
from fairco_sim.scenario.population import Population
from fairco_sim.scenario.quota_checks import with_quotas
from fairco_sim.scenario.single_values import read_scale
from fairco_sim.scenario.stages import named_stages
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.width import AUTO, auto_width, length_of, slope_for
from fairco_sim.tables.reader import read_applicants
from fairco_sim.tables.source import Source


def build_scenario(document: Document, known: Tables) -> Scenario:
    """`known` holds tables that were read before, so that a sweep reads each file once."""
    try:
        with inside():
            scenario = _read_keys(document)
            with Checklist() as checks:
                with checks.at():
                    scenario = _with_stages(scenario)
                with checks.at():
                    scenario = _with_window(_on_one_calendar(_with_files(scenario, known)))
                    _check_candidates(scenario)
            scenario = _with_guesses(with_quotas(_with_auto_width(scenario)))
    except KeyedError as error:
        raise document.locate(error) from None
    return scenario


def _read_keys(document: Document) -> Scenario:
    if document.data is None:
        raise InputError("is empty. `fairco init` writes a scenario to start from.")
    keys = document.data if isinstance(document.data, Mapping) else {}
    if keys.get("version") is not None:
        with inside("version"):  # first: a newer file's keys are not mistakes
            read_version(keys["version"])

    # If either is wrong, it is reported with the other keys, and the values that depend on it pass.
    scale, opens = (-1e300, 1e300), datetime(2000, 1, 1) if keys.get("opens") else None
    with suppress(InputError):
        scale = (0.0, 1.0) if keys.get("scale") is None else read_scale(keys["scale"])
    with suppress(InputError):
        opens = read_date(keys.get("opens"))
    with reading_with(Conventions(scale, opens)):
        draft: Scenario = Record(Scenario).read(document.data)
    name = draft.name or Path(document.name).stem
    return evolve(draft, name=name, document=document, builder=build_scenario)


def _with_stages(scenario: Scenario) -> Scenario:
    if scenario.stages is not None:
        if scenario.review is not None:
            raise KeyedError("there are `stages` too. Make this one of them.", "review")
        with inside("stages"):
            scenario = evolve(scenario, stages=named_stages(scenario.stages))
    for stage in scenario.all_stages:
        if stage.name in (scenario.actors or ()):
            raise KeyedError("a stage has this name. Give another.", "actors", stage.name)
    return scenario


def _with_files(scenario: Scenario, known: Tables) -> Scenario:
    document, tables, populations = scenario.document, Tables(), []
    with Checklist() as checks:
        for place, population in enumerate(scenario.candidates):
            applicants, key_path = None, ("candidates", place, "file")
            if population.file is not None:
                # A path given on the command line is relative to where it was typed.
                folder = Path() if document.was_set(key_path) else document.folder
                table = population.file
                source = (
                    Source(folder / table.replace("\\", "/")) if isinstance(table, str) else table
                )
                with checks.at(*key_path):
                    if document.is_confined and source.path:
                        require_within(document.folder, source.path)
                    key = source, population.table_options(scenario.scale)
                    applicants = tables[key] = known.get(key) or read_applicants(*key)
            name = population.name or f"population-{place + 1}"
            populations.append(evolve(population, name=name, applicants=applicants))
    return evolve(scenario, candidates=tuple(populations), tables=tables)


def _on_one_calendar(scenario: Scenario) -> Scenario:
    """Place each dated file after day 0, which is `opens`, or else the first date in any."""
    firsts = {
        place: population.applicants.first_date
        for place, population in enumerate(scenario.candidates)
        if population.applicants and population.applicants.first_date
    }
    if not firsts:
        return scenario
    # The round's clock is that of the earliest time that has a zone.
    zoned = min((first for first in firsts.values() if first.tzinfo), default=None)
    if zoned is not None and (offset := zoned.utcoffset()) is not None:
        for place, first in firsts.items():
            if first.tzinfo:
                firsts[place] = first.astimezone(timezone(offset)).replace(tzinfo=None)

    opens, populations = scenario.opens or min(firsts.values()), list(scenario.candidates)
    with Checklist() as checks:
        for place, first in firsts.items():
            if first < opens:
                problem = f"its first candidate applies at {first}, before `opens`, {opens}."
                checks.add(problem, "candidates", place, "file")
            populations[place] = evolve(populations[place], first_day=days_between(opens, first))
    return evolve(scenario, opens=opens, candidates=tuple(populations))


def _with_window(scenario: Scenario) -> Scenario:
    if scenario.closes is None or scenario.opens is None:
        is_open = scenario.window is None
        return evolve(scenario, window=_longest_span(scenario.candidates)) if is_open else scenario
    days, was_set = days_between(scenario.opens, scenario.closes), scenario.document.was_set
    if scenario.window is not None and not math.isclose(scenario.window, days):
        if was_set(("window",)) == was_set(("closes",)):
            problem = f"`closes` makes it {days:g} days, not {scenario.window:g}. Keep one."
            raise KeyedError(problem, "window")
        if was_set(("window",)):  # a setting overrides the file
            return evolve(scenario, closes=None)
    with inside("closes"):
        limits.refuse_past(limits.LONGEST_DAYS, days, "days after the opening")
    return evolve(scenario, window=days)


def _longest_span(populations: tuple[Population, ...]) -> float:
    spans = [span for population in populations if (span := population.span()) is not None]
    if len(spans) < len(populations) or max(spans) > limits.LONGEST_DAYS:
        raise KeyedError(
            "this key is required. Say how long people can apply, as 60d, or give the dates "
            "`opens` and `closes`.",
            "window",
        )
    return max(spans)


def _with_auto_width(scenario: Scenario) -> Scenario:
    spec, given = scenario.policy, scenario.document.data.get("policy")
    if not (spec.is_built_in and isinstance(given, Mapping) and given.get("width") == AUTO):
        return scenario
    if scoring := [stage for stage in scenario.all_stages if stage.gives_score]:
        last = scoring[-1]
        error = math.hypot(last.noise or 0, last.bias or 0) / math.sqrt(last.review_count)
    else:
        files = [each.applicants for each in scenario.candidates if each.applicants]
        error = length_of(scenario.scale) * max(
            (each.score_error.size for each in files), default=0
        )
    with inside("policy", "width"):
        slope = slope_for(auto_width(error, scenario.scale), scenario.scale)
    return evolve(
        scenario, policy=PolicySpec.of(spec.name, {**spec.options, "slope": slope}, spec.scale)
    )


def _with_guesses(scenario: Scenario) -> Scenario:
    """Each in one spelling, such as `candidates.0.scores`."""
    keys = []
    with Checklist() as checks:
        for place, key in enumerate(scenario.guesses or ()):
            with checks.at("guesses", place):
                path, holder = scenario.document.path_of(key) or ("",), scenario
                for step in path:
                    holder = _inside(holder, step)
                keys.append(".".join(map(str, path)))
    return evolve(scenario, guesses=tuple(dict.fromkeys(keys))) if keys else scenario


def _inside(holder: Any, step: str | int) -> Any:
    if isinstance(holder, PolicySpec):
        names = ["kind", "width", *holder.options]
    elif isinstance(holder, tuple):
        return holder[int(step)]
    else:
        names = list(keys_of(holder.__class__)) if has(holder.__class__) else []
    if step not in names:
        raise InputError(f"there is no key {quote(step)}. {suggest(step, names) * bool(names)}")
    return getattr(holder, str(step), None)


def _check_candidates(scenario: Scenario) -> None:
    names: set[str] = set()
    with Checklist() as checks:
        for place, population in enumerate(scenario.candidates):
            with checks.at("candidates", place):
                population.check(scenario.window)
            if population.name in names:
                problem = f"{quote(population.name)} is taken. Give another name."
                checks.add(problem, "candidates", place, "name")
            names.add(population.name)
    with inside("candidates"):
        expected = scenario.expected_candidates
        limits.refuse_past(max(limits.CANDIDATES.values()), expected, "expected candidates")
        reviews = expected * sum(stage.review_count for stage in scenario.all_stages)
        limits.refuse_past(limits.REVIEWS_IN_ALL, reviews, "expected reviews")
    if len(scenario.candidates) > 1:
        _require_distinct_ids(scenario.candidates)


def _require_distinct_ids(populations: tuple[Population, ...]) -> None:
    ids = [each.applicants and each.applicants.ids for each in populations]
    numbered = {each.name for each, own in zip(populations, ids, strict=True) if not own}
    seen: set[str] = set()
    for place, own in enumerate(ids):
        for name in own or ():
            stem = re.fullmatch(r"(.*)-[1-9][0-9]*", name)
            if name in seen or (stem and stem[1] in numbered):
                problem = f"the id {quote(name)} is used by another population too."
                raise KeyedError(problem, "candidates", place, "file")
            seen.add(name)
