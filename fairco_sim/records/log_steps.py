"""A log's lines, sorted into the steps of each candidate's round."""

from typing import Any, NamedTuple

import numpy as np
import polars as pl

from fairco_sim.errors import InputError, quote
from fairco_sim.records.events import CANDIDATE_EVENTS, CLOSED
from fairco_sim.records.log_lines import LogLines, damaged
from fairco_sim.records.timeline import ROUND_OUTCOMES

_event, _score, _decision = pl.col("event"), pl.col("score"), pl.col("decision")
_FATES = {outcome.label: int(outcome) for outcome in ROUND_OUTCOMES}

# What the fields of each event must hold.
_VALID = {
    "applied": _score.is_between(0, 1) & pl.col("group").is_not_null(),
    "stage_joined": pl.col("stage").is_not_null(),
    "stage_ended": pl.col("passed").is_not_null() & _score.fill_null(0).is_between(0, 1),
    "held": pl.col("on_hold").is_between(0, 1e15),
    "chance": pl.col("probability").is_between(0, 1),
    "decided": _decision.is_in(["rejected", "offered", "skipped", "dropped"])
    & pl.col("on_hold").fill_null(0).is_between(0, 1e15),
    "notified": pl.col("notice").is_in(["held", "waitlisted", "offered", "rejected"]),
    "finished": pl.col("outcome").is_in(list(_FATES)),
}
_IS_VALID = pl.col("t").is_between(0, 1e305) & pl.all_horizontal(
    (_event != event) | valid for event, valid in _VALID.items()
)

# Which lines tell of each step, and what is kept of them.
_STEPS: dict[str, tuple[pl.Expr, list[Any]]] = {
    "applied": (_event == "applied", ["score", "group"]),
    "stage_joined": (_event == "stage_joined", ["stage"]),
    "review_started": (_event == "review_started", []),
    "stage_ended": (_event == "stage_ended", ["passed", "score"]),
    "noted": (~_event.is_in(CANDIDATE_EVENTS) & pl.col("candidate").is_not_null(), []),
    "entered": (_event.is_in(["held", "decided"]) & pl.col("on_hold").is_not_null(), ["on_hold"]),
    "chance": (_event == "chance", ["probability"]),
    "waitlisted": (_event == "waitlisted", []),
    "decided": (
        _event == "decided",
        [
            *((_decision == word).alias(word) for word in ("offered", "skipped", "dropped")),
            pl.col("too_late").fill_null(False),
        ],
    ),
    "answered": (
        (_event == "notified") & pl.col("notice").is_in(["offered", "rejected"]),
        [(pl.col("notice") == "offered").alias("offered")],
    ),
    "finished": (
        _event == "finished",
        [
            pl.col("outcome").replace_strict(_FATES, default=None, return_dtype=pl.Int8),
            pl.col("lapsed").fill_null(False),
            *("hold", "wait"),
        ],
    ),
}
_REPEATABLE = ("stage_joined", "review_started", "stage_ended", "noted")


class NotALogError(InputError):
    pass


class Close(NamedTuple):
    line: int
    time: float
    selected: int


class Steps:
    """A table for each step, whose `place` is the candidate's in order of application."""

    def __init__(self, lines: LogLines) -> None:
        self.count = self.last_line = 0  # of events
        self.last_time = 0.0
        self.close: Close | None = None  # from schema 3, once the log gets that far
        self._last_number = 1.0
        parts: dict[str, list[pl.DataFrame]] = {step: [] for step in _STEPS}
        for table in lines:
            if len(table):
                self._check(table, lines)
            selections = [
                table.lazy().filter(tells).select("line", "candidate", "t", *kept)
                for tells, kept in _STEPS.values()
            ]
            for step, part in zip(_STEPS, pl.collect_all(selections), strict=True):
                parts[step].append(part)
        if lines.started is None:
            raise NotALogError(
                "is not a fairco log: from line 1 to its end, no line is `run_started`."
            )

        self.applied = pl.concat(parts.pop("applied"))
        _refuse(self.applied, ~pl.col("candidate").is_first_distinct(), "applies a second time")
        places = self.applied.select("candidate").with_row_index("place")
        self.tables: dict[str, pl.DataFrame] = {}
        for step in list(parts):
            table = pl.concat(parts.pop(step))
            table = table.join(places, "candidate", "left", maintain_order="left")
            _refuse(table, pl.col("place").is_null(), "has no `applied` line")
            if step not in _REPEATABLE:
                _refuse(table, ~pl.col("place").is_first_distinct(), f"has {step} already")
            self.tables[step] = table.drop("candidate")

    def column(self, step: str, name: str = "t", absent: Any = np.nan) -> Any:
        """A field of a step, with an entry for each candidate."""
        table = self.tables[step]
        values = np.full(len(self.applied), absent)
        values[table["place"].to_numpy()] = table[name].to_numpy()
        return values

    def before_close(self, step: str) -> Any:
        """Who has a line for this step before the line `closed`."""
        end = self.close.line if self.close else np.inf
        return self.column(step, "line", np.inf) < end

    def refuse(self, who: Any, problem: str, step: str | None = None) -> None:
        """Stop at the first of these candidates: at their line for `step`, or else their first."""
        if who.any():
            lines = self.column(step, "line", 0) if step else self.applied["line"]
            _refuse(self.applied.with_columns(line=lines), pl.Series(who), problem)

    def _check(self, table: pl.DataFrame, lines: LogLines) -> None:
        if lines.started is None or table["line"][0] < lines.started_at:
            raise InputError(f"line {table['line'][0]} comes before any `run_started` line.")
        if len(wrong := table.filter(~_IS_VALID.fill_null(False))):
            raise damaged(wrong["line"][0], f"a field of `{wrong['event'][0]}` is missing or wrong")
        if lines.started["schema"] > 1:
            self._require_numbered(table, lines.unknown)
        if len(early := table.filter(pl.col("t") < pl.col("t").shift(fill_value=self.last_time))):
            raise damaged(early["line"][0], "its time is earlier than that of the event before it")
        closes = table.filter(_event == CLOSED, pl.col("actor").is_null())
        for line, time, selected in closes.select("line", "t", "selected").rows():
            if self.close or selected is None or not 0 <= selected < 1e15:
                raise damaged(line, f"`{CLOSED}` comes twice, or has no valid `selected`")
            self.close = Close(line, time, int(selected))
        self.count += len(table)
        self.last_line, self.last_time = table["line"][-1], table["t"][-1]

    def _require_numbered(self, table: pl.DataFrame, unknown: set[float]) -> None:
        numbers = table.select(
            "line", "seq", before=pl.col("seq").shift(fill_value=self._last_number)
        )
        is_next = (pl.col("seq") == pl.col("before") + 1).fill_null(False)
        for line, number, before in numbers.filter(~is_next).iter_rows():
            self.require_next(line, number, before, unknown)
        self._last_number = table["seq"][-1]

    def require_next(
        self, line: int, number: object, before: float | None, unknown: set[float]
    ) -> None:
        """Only events that this release does not know may come between two numbers."""
        due = (self._last_number if before is None else before) + 1
        if not isinstance(number, int | float):
            raise damaged(line, "it has no `seq`")
        while due < number and due in unknown:
            due += 1
        if number != due:
            what = "lost" if number > due else "repeated"
            raise InputError(
                f"line {line} is event {number:.0f}, where event {due:.0f} is due. "
                f"A line is {what}, damaged or out of order."
            )


def _refuse(table: pl.DataFrame, wrong: pl.Expr | pl.Series, problem: str) -> None:
    if len(found := table.filter(wrong).sort("line")):
        raise InputError(
            f"line {found['line'][0]}: {quote(found['candidate'][0])} {problem}, "
            "so a line is damaged, lost or repeated."
        )
