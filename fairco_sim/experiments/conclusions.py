"""From a sweep's rows to its result: estimates, findings, and the answer to its question."""

from collections.abc import Callable, Mapping
from typing import Any

import polars as pl
from attrs import field, frozen

from fairco_sim.errors import InputError
from fairco_sim.experiments.contrasts import Comparison
from fairco_sim.experiments.estimates import Results
from fairco_sim.experiments.figures import FIGURES
from fairco_sim.experiments.finding import Finding
from fairco_sim.experiments.findings import prefaces, shared_cautions, trade_off
from fairco_sim.experiments.goals import Goal
from fairco_sim.experiments.measuring import Measures
from fairco_sim.experiments.offer_curves import OF_MERIT
from fairco_sim.experiments.recommending import Answer, recommend
from fairco_sim.experiments.settings import Setting, labels_of
from fairco_sim.notebook import ShowsSummary
from fairco_sim.records.round_record import recorded_policy
from fairco_sim.scenario.guesses import guessed_figures


@frozen(eq=False)
class Sweep(ShowsSummary):
    """Many rounds of each of several settings, as `sweep`, `compare` and `load_results` give them.

    Attributes:
        results: A row for each replication of each setting, as in `results.csv`.
        estimates: A row for each figure of each setting: its `mean` with a 95% interval, and its
            paired `difference` from the first setting.
        summary: As in `summary.json`. `findings` has the conclusions as sentences, and `found` as
            data. `recommended` has the varied keys of the setting that best meets any goal.
    """

    results: pl.DataFrame = field(repr=False)
    estimates: pl.DataFrame = field(repr=False)
    summary: dict[str, Any] = field(repr=False)

    @property
    def failures(self) -> list[dict[str, Any]]:
        """The replications that raised an error, each with its settings and seed."""
        return list(self.summary["failures"])


Wording = Callable[[Comparison, Goal | None, list[Finding]], list[str]]


def conclude(
    rows: pl.DataFrame,
    settings: list[Setting],
    goal: Goal | None,
    facts: dict[str, Any],
    in_words: Wording,
) -> Sweep:
    """`facts` are the parts of the summary that say what was played."""
    sweep = comparison_of(rows, settings, facts)
    for name in goal.names if goal else ():
        if name in FIGURES and name not in sweep.results.figures:
            raise InputError(f"These results are from before {name} was a figure. Play them again.")
    best, findings = findings_of(sweep, goal)
    figures = Measures.recorded(facts).figures
    estimates = Results(rows, len(settings), facts["replications"], figures).table(sweep.labels)
    entries: list[dict[str, Any]] = [
        {"label": label, "settings": setting, "figures": {}}
        for label, setting in zip(sweep.labels, settings, strict=True)
    ]
    for row in estimates.drop("label").iter_rows(named=True):
        entries[row.pop("setting")]["figures"][row.pop("figure")] = row
    conclusions = {
        "goal": goal and goal.to_dict(),
        "recommended": None if best is None else settings[best],
        "findings": in_words(sweep, goal, findings),
        "found": [finding.to_dict() for finding in findings],
        "settings": entries,
    }
    return Sweep(rows, estimates, facts | conclusions)


def findings_of(sweep: Comparison, goal: Goal | None) -> Answer:
    best, findings = recommend(sweep, goal) if goal else (None, list(trade_off(sweep)))
    return Answer(best, [*prefaces(sweep), *findings, *shared_cautions(sweep)])


def comparison_of(rows: pl.DataFrame, settings: list[Setting], facts: dict[str, Any]) -> Comparison:
    """It lacks the figures that come only from a guess, so nothing can be claimed of them."""
    measures, scenario = Measures.recorded(facts), scenario_in(facts)
    guessed = guessed_figures(scenario)
    rows = rows.drop(*guessed, *OF_MERIT * ("accepted_merit" in guessed), strict=False)
    results = Results(rows, len(settings), facts["replications"], measures.figures)
    played = facts.get("policies") or [_policy_in(setting, scenario) for setting in settings]
    policies = [
        recorded_policy({"scale": setting.get("scale", scenario.get("scale")), "policy": policy})
        for setting, policy in zip(settings, played, strict=True)
    ]
    labels, own = labels_of(settings), list(measures.own)
    return Comparison(results, settings, labels, scenario, policies, measures.groups, own)


def scenario_in(facts: dict[str, Any]) -> dict[str, Any]:
    """With only the guesses that the settings left."""
    return dict(facts["scenario"]) | ({"guesses": facts["guesses"]} if "guesses" in facts else {})


def _policy_in(setting: Setting, scenario: dict[str, Any]) -> dict[str, Any]:
    """For results from before each setting's policy was recorded."""
    policy = setting.get("policy", scenario["policy"])
    keys = dict(policy) if isinstance(policy, Mapping) else {"kind": policy}
    return keys | {key[7:]: value for key, value in setting.items() if key[:7] == "policy."}
