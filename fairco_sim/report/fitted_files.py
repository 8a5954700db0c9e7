"""`fit`: a fitted scenario, with its file and its report."""

from collections.abc import Sequence
from pathlib import Path

from fairco_sim import files
from fairco_sim.errors import InputError
from fairco_sim.fitting.fitting import Fit, fit_history, scenario_of
from fairco_sim.history.history import History
from fairco_sim.report.fit_report import verdict_of
from fairco_sim.scenario.model import Scenario
from fairco_sim.seals import is_report


def fit(
    history: History,
    *,
    steps: str | Sequence[str] | None = None,
    round: int | str | None = None,
    out: files.StrPath | None = None,
    report: files.StrPath | None = None,
    force: bool = False,
) -> Scenario:
    """Make a scenario like the round of a real history, and check it by playing it.

    The applicants, the stages and the timing of answers are fitted, as far as the history tells of
    them. Reviewers are fitted only if it was read with `reviewer`, and has each review's start.

    Args:
        history: What `analyze` gives for an export.
        steps: The events that are steps on the way to an offer, in order, or `none`. By default,
            those that nearly every winner passes.
        round: Which of several rounds to fit, from 1, or `all`. By default, the latest to end.
        out: Where to write the scenario, whose comments say how well each part fits.
        report: Where to write a page that sets the real waits beside the played ones.
        force: Replace a file at `out`, or one at `report` that is no earlier report.

    Returns:
        The `Scenario`. Its `fitted` is the verdict: `close`, `rough`, `missed` or `unchecked`. Its
        `guesses` are the keys that the history did not settle. It holds no personal details.

    Raises:
        InputError: There are too few applications, a step or round is not there, or `out` exists.
    """
    return save_fit(fit_history(history, steps, round), out, report, files.Guard(force))


def yaml_of(fitted: Fit) -> str:
    return fitted.draft.as_yaml(fitted.check.verdict, [*verdict_of(fitted), fitted.round.which])


def save_fit(
    fitted: Fit, out: files.StrPath | None, report: files.StrPath | None, guard: files.Guard
) -> Scenario:
    text = yaml_of(fitted)
    scenario = scenario_of(text, str(out or "the fitted scenario"))
    contents: dict[Path, files.Content] = {}
    if out is not None:
        if Path(out).suffix.lower() not in (".yaml", ".yml"):
            raise InputError(f"{out}: a scenario's name must end in .yaml.")
        guard.check([Path(out)])
        contents[Path(out)] = text
    if report is not None:
        from fairco_sim.report.page import page  # Altair is slow to import

        contents[Path(report)] = page(fitted)
    files.write_all(contents, guard._replace(is_own=is_report))
    return scenario
