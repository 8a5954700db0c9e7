"""`fit`: a fitted scenario, with its file and its report."""

from pathlib import Path

from fairco_sim import files
from fairco_sim.errors import InputError
from fairco_sim.fitting.draft import Fit
from fairco_sim.fitting.fitting import fit_history
from fairco_sim.history.history import History
from fairco_sim.scenario.building import build_scenario
from fairco_sim.scenario.model import Scenario
from fairco_sim.scenario.yaml_reader import parse_document
from fairco_sim.seals import is_report


def fit(
    history: History,
    *,
    out: files.StrPath | None = None,
    report: files.StrPath | None = None,
    force: bool = False,
) -> Scenario:
    """Make a scenario whose applicants behave like those of a real history.

    Arrivals, scores, patience, acceptance and the number of seats are fitted, where the history
    tells of them. Stages and reviewers are not: add your own.

    Args:
        history: What `analyze` gives for an export.
        out: Where to write the scenario, whose comments say how well each part fits.
        report: Where to write a page with a chart of real against fitted, for each part.
        force: Replace a file at `out`, or one at `report` that is no earlier report.

    Returns:
        The `Scenario`. It holds no ids or other personal details.

    Raises:
        InputError: There are too few applications, or `out` exists.
    """
    return save_fit(fit_history(history), out, report, files.Guard(force))


def save_fit(
    fitted: Fit, out: files.StrPath | None, report: files.StrPath | None, guard: files.Guard
) -> Scenario:
    text = fitted.as_yaml()
    scenario = build_scenario(parse_document(text, str(out or "the fitted scenario"), Path()), {})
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
