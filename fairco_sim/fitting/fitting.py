"""Drafts each scenario that a history allows, plays it, and keeps the one most like the history."""

import itertools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from attrs import evolve, frozen

from fairco_sim.analysis.resemblance import Resemblance, resemblance
from fairco_sim.batch import engine as batch
from fairco_sim.errors import InputError, quote
from fairco_sim.fitting.applicants import fit_applicants, fit_reply
from fairco_sim.fitting.draft import Draft, Part
from fairco_sim.fitting.milestones import Milestone, milestones_of
from fairco_sim.fitting.process import Process, fit_notices, processes
from fairco_sim.fitting.round import Round, round_of
from fairco_sim.fitting.screening import fit_merit
from fairco_sim.fitting.shapes import FEWEST, rounded
from fairco_sim.history.history import History
from fairco_sim.history.oddities import holds_only_closed_cases
from fairco_sim.history.options import NO_COLUMN
from fairco_sim.records.round_record import RoundRecord
from fairco_sim.records.timeline import Outcome, Timeline
from fairco_sim.scenario.building import build_scenario
from fairco_sim.scenario.guesses import UNCHECKED
from fairco_sim.scenario.model import Scenario
from fairco_sim.scenario.yaml_reader import parse_document
from fairco_sim.simulation.trials import settled, trial_pools
from fairco_sim.tables.options import as_texts

_CLEARLY = 0.8
_NO_STAGES = "the file does not show how long reading takes. Here it takes no time."


@frozen
class Fit:
    history: History
    round: Round
    draft: Draft
    check: Resemblance
    rounds_played: int
    seated_scores: tuple[float, float] | None  # their real mean, and the played one


def fit_history(
    history: History, steps: str | Sequence[str] | None = None, number: int | str | None = None
) -> Fit:
    if not isinstance(history, History):
        raise InputError(
            f"expected a history, as `analyze` gives for an export, not {quote(history)}."
        )
    if history.summary["candidates"] < FEWEST:
        raise InputError(f"It takes at least {FEWEST} applications to fit a scenario.")
    if steps is not None:
        steps = [] if as_texts(steps) == (NO_COLUMN,) else as_texts(steps)
    round = round_of(history, number)
    counts, chain = _counts(history, round.people), milestones_of(round, steps)
    # With no offers to go by, a last rush of answers may be no close.
    rounds = [
        round,
        *[evolve(round, close=None)] * bool(round.close and not counts.get("accepted")),
    ]
    applicants = fit_applicants(round, counts)

    def fits_with(chain: list[Milestone]) -> Iterator[Fit]:
        for each in rounds:
            for process in processes(each, chain, counts.get("accepted", 0)):
                yield _tried(history, each, _draft(each, applicants | fit_reply(each), process))

    def with_a_step_less() -> Iterator[Fit]:
        """Delays are drawn apart. Where one makes up for another, the two fit better as one."""
        for step in chain if steps is None and len(chain) > 1 else ():
            yield from (
                () if step.is_work else fits_with([each for each in chain if each is not step])
            )

    return _first_good(itertools.chain(fits_with(chain), with_a_step_less()), len(round.people))


def _first_good(fits: Iterator[Fit], people: int) -> Fit:
    """They come in order of preference, so a later one must be clearly better."""
    best, good_enough = next(fits), min(1, 0.5 + 10 / math.sqrt(people))  # few differ by luck
    while best.check.misfit > good_enough and (fit := next(fits, None)):
        best = fit if fit.check.misfit < _CLEARLY * best.check.misfit else best
    return best


def scenario_of(text: str, name: str = "the fitted scenario") -> Scenario:
    return build_scenario(parse_document(text, name, Path()), {})


def _counts(history: History, people: Timeline) -> dict[str, int]:
    """Of each outcome. Those with no date are known only for the file as a whole."""
    if undated := history.summary.get("undated"):
        share = len(people) / history.summary["candidates"]
        return {outcome: round(count * share) for outcome, count in undated.items()}
    return {each.label: int(people.has(each).sum()) for each in people.endings}


def _draft(round: Round, applicants: dict[str, Part], process: Process) -> Draft:
    people = round.people
    parts = applicants | process.parts | {"scores": fit_merit(people, process.stages)}
    parts |= fit_notices(round, process.stages)
    if not any("duration" in stage.keys for stage in process.stages) and round.close:
        parts["stages"] = Part(None, _NO_STAGES, [""])
    stages = [Part(stage.as_keys(), stage.comment, stage.guesses) for stage in process.stages]
    return Draft(people.opens, round.window, people.scale, parts, stages)


def _tried(history: History, round: Round, draft: Draft) -> Fit:
    records = _played(draft)
    # Delays drawn apart end later than real ones, which make way for the close.
    if round.close and not any("reviewers" in stage.value for stage in draft.stages):
        part, due = draft.parts.get("deliberation"), round.close.at + round.is_in_days
        late = np.mean([record.draw.closed or 0 for record in records]) - due + round.mailing / 2
        if part and abs((days := rounded(max(0, part.value - late))) - part.value) > 0.01:
            draft = evolve(draft, parts=draft.parts | {"deliberation": part._replace(value=days)})
            records = _played(draft)
    played = [record.timeline for record in records]
    check = resemblance(round.people, played)
    if holds_only_closed_cases(round.people):  # to match such a file would prove nothing
        check = evolve(check, verdict=UNCHECKED)
    real, ours = (_seated_score(each) for each in ([round.people], played))
    return Fit(history, round, draft, check, len(played), (real, ours) if real and ours else None)


def _played(draft: Draft) -> list[RoundRecord]:
    scenario = settled(scenario_of(draft.as_yaml()))
    return [batch.play_on(*each) for each in trial_pools(scenario, fresh=True)]


def _seated_score(rounds: list[Timeline]) -> float | None:
    scores = np.concatenate([each.scores[each.has(Outcome.ACCEPTED)] for each in rounds])
    return None if np.isnan(scores).all() else float(np.nanmean(scores))
