"""The library's digests and charts, as the parts of a pane."""

from collections.abc import Mapping

from attrs import evolve

from fairco_sim.app.work.jobs import Parts
from fairco_sim.report.digest import Digest, Table
from fairco_sim.report.page import fragment
from fairco_sim.report.plotting import Chart

_EMPTY = Digest(title="", subtitle="", findings=[])


def around_the_charts(digest: Digest) -> Parts:
    """What goes above them, and what goes below."""
    lead = {name: getattr(digest, name) for name in ("findings", "warnings", "headlines", "tables")}
    rest = evolve(digest, findings=[], warnings=[], headlines=[], tables=[])
    return {"html": fragment(evolve(_EMPTY, **lead), {}), "more": fragment(rest, {})}


def charts_html(charts: Mapping[str, Chart]) -> str:
    return fragment(_EMPTY, charts)


def table_html(table: Table) -> str:
    return fragment(evolve(_EMPTY, tables=[table]), {})
