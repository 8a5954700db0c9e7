"""The report: one HTML file that needs nothing else."""

import functools
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
from altair.utils.schemapi import debug_mode
from ruamel.yaml import YAML

from fairco_sim import files
from fairco_sim.analysis.run import Run
from fairco_sim.errors import InputError, quote
from fairco_sim.experiments.audits import Audit
from fairco_sim.experiments.conclusions import Sweep
from fairco_sim.fitting.fitting import Fit
from fairco_sim.history.history import History
from fairco_sim.lottery.result import Draw
from fairco_sim.report.audit_charts import audit_charts
from fairco_sim.report.audit_text import audit_digest
from fairco_sim.report.digest import Digest
from fairco_sim.report.draw_page import board_digest, draw_charts
from fairco_sim.report.fit_report import fit_charts, fit_digest
from fairco_sim.report.history_text import history_digest
from fairco_sim.report.plotting import Chart
from fairco_sim.report.round_charts import round_charts, rounds_charts
from fairco_sim.report.round_text import round_digest, rounds_digest
from fairco_sim.report.sweep_charts import sweep_charts
from fairco_sim.report.sweep_text import sweep_digest
from fairco_sim.report.vega_script import vega_script
from fairco_sim.report.wait_charts import history_charts
from fairco_sim.seals import is_report, sealed_page

Result = Run | History | Mapping[str, Run | History] | Sweep | Audit | Fit | Draw


_IN_THE_PAPERS_TERMS = ("on-hold",)


def charts(result: Result) -> dict[str, Chart]:
    """A result's charts by name: those of its report, and more.

    Args:
        result: A `Run`, a `History`, a mapping of names to those, or a `Draw`, `Sweep` or `Audit`.

    Returns:
        Altair charts, which a notebook shows.

    Raises:
        InputError: `result` is none of those.
    """
    return _charts(result, for_page=False)


def charts_on_page(result: Result) -> dict[str, Chart]:
    return _charts(result, for_page=True)


def _charts(result: Result, for_page: bool) -> dict[str, Chart]:
    with debug_mode(False):  # validating every part as it is made takes seconds
        match result:
            case Run():
                return round_charts(result, for_page)
            case History():
                return history_charts(result, for_page)
            case Fit():
                return fit_charts(result)
            case Draw():
                return draw_charts(result)
            case Mapping():
                return rounds_charts(result)
            case Sweep():
                return sweep_charts(result, for_page)
            case Audit():
                return audit_charts(result, for_page)
    raise InputError(
        f"expected a run, a draw, a sweep, an audit or runs by name, not {quote(result)}."
    )


def write_report(result: Result, path: files.StrPath, *, force: bool = False) -> Path:
    """Write a result's report, as one HTML page that needs no network.

    Args:
        result: A `Run`, a `History`, a mapping of names to those, or a `Draw`, `Sweep` or `Audit`.
        path: The file to write. An earlier report is replaced, unless it was edited.
        force: Replace any file at `path`.

    Returns:
        The path.

    Raises:
        InputError: `result` is none of those, or `path` is a file of another kind.
    """
    files.write_all({Path(path): page(result)}, files.Guard(force, is_own=is_report))
    return Path(path)


def page(result: Result) -> bytes:
    shown = charts_on_page(result)
    script, technical = (
        vega_script() if shown else "",
        _IN_THE_PAPERS_TERMS * isinstance(result, Run),
    )
    return sealed_page(_render("page.html", digest_of(result), _figures(shown, technical), script))


def fragment(digest: Digest, charts: Mapping[str, Chart]) -> str:
    """The body of a page, with no title. Each chart is an element with a `data-spec`."""
    return _render("digest.html", digest, _figures(charts))


def _figures(charts: Mapping[str, Chart], technical: Sequence[str] = ()) -> list[dict[str, Any]]:
    figures = []
    for name, chart in charts.items():
        spec = chart.to_dict(validate=False)
        title = spec.pop("title")  # the page shows it as text, which wraps on a phone
        spec |= {"width": "container", "autosize": {"type": "fit-x", "contains": "padding"}}
        figures.append(
            {
                "question": title["text"],
                "notes": title["subtitle"],
                "spec": spec,
                "is_technical": name in technical,
            }
        )
    return figures


def _render(name: str, digest: Digest, figures: list[dict[str, Any]], script: str = "") -> str:
    return _templates().get_template(name).render(digest=digest, figures=figures, script=script)


@functools.cache
def _templates() -> jinja2.Environment:
    # Everything is escaped: by autoescape in the page, and by `tojson` in a chart's attribute.
    templates = jinja2.Environment(loader=jinja2.PackageLoader(__package__, "."), autoescape=True)
    templates.filters["yaml"] = as_yaml
    return templates


def digest_of(result: Result) -> Digest:
    match result:
        case Run():
            return round_digest(result)
        case History():
            return history_digest(result)
        case Fit():
            return fit_digest(result)
        case Draw():
            return board_digest(result)
        case Sweep():
            return sweep_digest(result)
        case Audit():
            return audit_digest(result)
    return rounds_digest(result)


def as_yaml(data: Any) -> str:
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.dump(data, text)
    return text.getvalue()
