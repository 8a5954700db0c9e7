"""How to read a history: a table's options, and its own."""

from datetime import date

from attrs import field, frozen

from fairco_sim.history.meanings import Means, as_means
from fairco_sim.tables.options import TableOptions, as_texts

DATED = ("applied", "decided", "time", "started")
NO_COLUMN = "none"


@frozen(kw_only=True)
class HistoryOptions(TableOptions):
    score: tuple[str, ...] = field(default=(), converter=as_texts)
    applied: str | None = None
    decided: str | None = None
    event: str | None = None
    outcome: str | None = None
    started: str | None = None
    reviewer: str | None = None
    lifecycle: str | None = None  # always found by name
    means: Means = field(default=(), converter=as_means)
    as_of: str | float | date | None = None

    @property
    def columns(self) -> dict[str, str]:
        """Its dates come first, since those tell an application from a title or a footer."""
        roles = (*DATED, "event", "outcome", "reviewer", "lifecycle")
        own = {role: getattr(self, role) for role in roles}
        if self.outcome == NO_COLUMN:
            del own["outcome"]
        return {role: name for role, name in own.items() if name is not None} | super().columns
