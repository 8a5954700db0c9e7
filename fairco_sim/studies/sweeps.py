"""Many replications of many settings."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fairco_sim.experiments.conclusions import Sweep
from fairco_sim.experiments.measuring import OwnFigures
from fairco_sim.experiments.plans import Plan, ReplicationCount
from fairco_sim.experiments.settings import expand
from fairco_sim.experiments.workers import Progress, Workers
from fairco_sim.files import StrPath
from fairco_sim.report.finding_text import in_words
from fairco_sim.scenario.library import Source, load_scenario
from fairco_sim.values import whole


def sweep(
    scenario: Source,
    vary: Mapping[str, Iterable[Any]] | None = None,
    replications: int = 100,
    *,
    settings: Sequence[Mapping[str, Any]] | None = None,
    figures: OwnFigures | None = None,
    minimize: str | None = None,
    maximize: str | None = None,
    require: str | Sequence[str] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: StrPath | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> Sweep:
    """Play many rounds for each combination of settings, and estimate every figure.

    Args:
        scenario: A path, the name of a bundled scenario, a mapping or a `Scenario`.
        vary: Values to try for each key, such as `{"review.reviewers": [2, 4, 8]}`.
        replications: Rounds for each setting. All settings face the same applicants.
        settings: A list of settings to try, each crossed with `vary`.
        figures: Figures of your own, by name. Each is a function of a `Run` that gives a number, or
            None. They are estimated like the rest, and a goal can name them.
        minimize: A figure or a varied key. The setting with the least is recommended.
        maximize: The same, for the most.
        require: Conditions on a setting's mean figures, such as `["answer_p90<=21d"]`.
        seed: Defaults to the scenario's, or else a fresh one, which the result records.
        jobs: How many processes to use; by default, every core. It never changes the results.
        scheduler: The address of a Dask scheduler to send the work to.
        out: A folder to save to as the work goes. Calling again with it resumes.
        force: Replace other results in `out`.
        progress: Called with the number of rounds done, and the total.

    Returns:
        A `Sweep`. Its `results` has a row for each round, its `estimates` has the means with 95%
        intervals, and its `summary` has the `findings` and what is `recommended`.

    Raises:
        InputError: A key, value or figure is invalid, or `out` is in use or holds other results.
        RoundError: The workers were lost.
    """
    count = ReplicationCount(whole(replications, 1, name="replications"))
    plan = Plan.of(load_scenario(scenario), expand(vary, settings), "sweep", figures, in_words)
    goal = plan.goal(minimize, maximize, require)
    return plan.carry_out(count, goal, seed, Workers(jobs, scheduler), out, force, progress)
