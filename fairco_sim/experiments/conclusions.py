"""From a sweep's rows to its result: estimates, findings, and the answer to its question."""

from typing import Any

import polars as pl
from attrs import field, frozen

from fairco_sim.errors import InputError
from fairco_sim.experiments.contrasts import Comparison
from fairco_sim.experiments.estimates import Results
from fairco_sim.experiments.figures import FIGURES
from fairco_sim.experiments.findings import shared_cautions, trade_off
from fairco_sim.experiments.goals import Goal
from fairco_sim.experiments.recommending import Answer, recommend
from fairco_sim.experiments.settings import Setting, labels_of
from fairco_sim.notebook import ShowsSummary


@frozen(eq=False)
class Sweep(ShowsSummary):
    """Many rounds of each of several settings, as `sweep`, `compare` and `load_results` give them.

    Attributes:
        results: A row for each replication of each setting, as in `results.csv`.
        estimates: A row for each figure of each setting: its `mean` with a 95% interval, and its
            paired `difference` from the first setting.
        summary: As in `summary.json`. `findings` has the conclusions as sentences, and
            `recommended` has the varied keys of the setting that best meets the goal, or None.
    """

    results: pl.DataFrame = field(repr=False)
    estimates: pl.DataFrame = field(repr=False)
    summary: dict[str, Any] = field(repr=False)

    @property
    def failures(self) -> list[dict[str, Any]]:
        """The replications that raised an error, each with its settings and seed."""
        return list(self.summary["failures"])


def conclude(
    rows: pl.DataFrame, settings: list[Setting], goal: Goal | None, facts: dict[str, Any]
) -> Sweep:
    """`facts` are the parts of the summary that say what was played."""
    sweep = comparison_of(rows, settings, facts)
    for name in goal.names if goal else ():
        if name in FIGURES and name not in sweep.results.figures:
            raise InputError(f"These results are from before {name} was a figure. Play them again.")
    answer = recommend(sweep, goal) if goal else Answer(None, [])
    estimates = sweep.results.table(sweep.labels)
    entries: list[dict[str, Any]] = [
        {"label": label, "settings": setting, "figures": {}}
        for label, setting in zip(sweep.labels, settings, strict=True)
    ]
    for row in estimates.drop("label").iter_rows(named=True):
        entries[row.pop("setting")]["figures"][row.pop("figure")] = row
    conclusions = {
        "goal": goal and goal.to_dict(),
        "recommended": None if answer.setting is None else settings[answer.setting],
        "findings": [*(answer.sentences or trade_off(sweep)), *shared_cautions(sweep)],
        "settings": entries,
    }
    return Sweep(rows, estimates, facts | conclusions)


def comparison_of(rows: pl.DataFrame, settings: list[Setting], facts: dict[str, Any]) -> Comparison:
    results = Results(rows, len(settings), facts["replications"])
    return Comparison(results, settings, labels_of(settings), facts["scenario"])
