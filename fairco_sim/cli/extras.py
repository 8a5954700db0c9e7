"""The files that a command writes when asked: a report, charts and tables."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from fairco_sim import files
from fairco_sim.errors import InputError
from fairco_sim.seals import is_report


class Extras(NamedTuple):
    report: Path | None
    charts: Path | None
    force: bool
    inputs: Sequence[Path]

    def require_room(self) -> None:
        """As far as can be known before the work is done."""
        if self.report is None:
            return
        if self.report.is_file() and self.report.suffix.lower() not in (".html", ".htm"):
            raise InputError(
                f"{self.report} exists, and is not a report. Give a name that ends in .html."
            )
        files.Guard(self.force, self.inputs, is_report).check([self.report])

    def write(self, result: Any, tables: Mapping[Path, files.Content] | None = None) -> None:
        """All of them, or none."""
        contents = dict(tables or {})
        if self.charts:
            from fairco_sim.report.images import images_of

            contents |= images_of(result, self.charts)
        if self.report:
            from fairco_sim.report.page import page

            contents[self.report] = page(result)
        files.write_all(contents, files.Guard(self.force, self.inputs, self._is_own))

    def _is_own(self, path: Path) -> bool:
        if path == self.report:
            return is_report(path)
        if path.suffix not in (".png", ".svg"):
            return False
        from fairco_sim.report.images import is_chart

        return is_chart(path)
