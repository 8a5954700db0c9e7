"""One stream of candidates: drawn from distributions, or replayed from a file."""

from collections.abc import Callable, Coroutine
from typing import Annotated, Any

from attrs import asdict, field, frozen

from fairco_sim.errors import InputError
from fairco_sim.scenario.arrivals import Arrivals
from fairco_sim.scenario.attrs_reader import Leaf
from fairco_sim.scenario.durations import NO_TIME, Duration, Patience
from fairco_sim.scenario.mistakes import Checklist, KeyedError, inside
from fairco_sim.scenario.scores import Scores
from fairco_sim.scenario.single_values import (
    ASYNC_DEF,
    FACTOR,
    SHARE,
    TEXT,
    Flag,
    Scale,
    Text,
    one_or_both_ends,
    word_from,
)
from fairco_sim.tables.options import (
    COMBINERS,
    DECIMALS,
    Grades,
    Span,
    TableOptions,
    as_grades,
    as_header,
    as_span,
    as_texts,
)
from fairco_sim.tables.reader import Applicants
from fairco_sim.tables.source import Source, is_frame
from fairco_sim.values import Floats

Script = Callable[[Any], Coroutine[Any, Any, object]]  # a user's `async def`, given its `me`
ByMerit = float | tuple[float, float]  # one value, or those for the worst merit and the best

_TABLE_KEYS = (
    *("scale", "grades", "missing", "skip_missing", "combine", "sheet", "encoding", "decimal"),
    *("header", "rows", "time_format", "time_zone"),
)
_TEXTS = Leaf(
    as_texts,
    {"type": ["string", "number", "array"]},
    lambda texts: list(texts) if len(texts) != 1 else texts[0],
)
_TABLE = Leaf(
    lambda value: Source(value) if is_frame(value) else TEXT.read(value), {"type": "string"}, str
)


@frozen(kw_only=True)
class Columns:
    """Which of the file's columns hold what: by name, or by position, as '#2'."""

    score: Annotated[
        tuple[str, ...] | None, _TEXTS, "One, or one for each reviewer. By default, `score`."
    ] = None
    id: Annotated[tuple[str, ...] | None, _TEXTS, "One, or several for a name in parts."] = None
    time: Text | None = None
    group: Text | None = None


@frozen(kw_only=True)
class Population:
    """Candidates who are drawn from `arrivals` and `scores`, or replayed from a `file`."""

    name: Text = ""
    arrivals: Arrivals | None = None
    scores: Scores | None = None
    order: Annotated[
        str | None, word_from("random", "rising", "falling"), "How scores are sorted over time."
    ] = None

    patience: Annotated[Patience | None, "How long they wait for an answer."] = None
    patience_factor: Annotated[
        ByMerit | None,
        one_or_both_ends(FACTOR),
        "Multiplies patience, at the bottom and the top of the scale.",
    ] = None
    accepts: Annotated[
        ByMerit,
        one_or_both_ends(SHARE),
        "The chance that they take an offer: one, or at the bottom and the top of the scale.",
    ] = 1.0
    reply: Annotated[Duration, "How long they take to answer an offer."] = NO_TIME
    behaviour: Annotated[Script | None, ASYNC_DEF, "Only from Python."] = None

    file: Annotated[str | Source | None, _TABLE, "An applicant table, relative to this file."] = (
        None
    )
    columns: Columns | None = None
    header: Annotated[
        int | str | None, Leaf(as_header, {"type": ["integer", "string"]}), "A line, or none."
    ] = None
    rows: Annotated[
        Span | None, Leaf(as_span, {"type": ["string", "array"]}, str), "FIRST:LAST."
    ] = None
    scale: Annotated[Scale | None, "The scores that mean 0 and 1."] = None
    grades: Annotated[
        Grades | None,
        Leaf(as_grades, {"type": ["string", "object"]}, dict),
        "What letters are worth.",
    ] = None
    missing: Annotated[tuple[str, ...] | None, _TEXTS, "Values that stand for none."] = None
    skip_missing: Annotated[Flag | None, "Leave out rows with no score, id or time."] = None
    combine: Annotated[str | None, word_from(*COMBINERS), "For rows that share an id."] = None
    sheet: Text | None = None
    encoding: Text | None = None
    decimal: Annotated[str | None, word_from(*DECIMALS)] = None
    time_format: Annotated[Text | None, "day-first, month-first, a unit or a pattern."] = None
    time_zone: Annotated[Text | None, "For times that carry none."] = None

    applicants: Applicants | None = field(default=None, repr=False, metadata={"is_key": False})
    first_day: float = field(default=0.0, metadata={"is_key": False})  # of its file's first time

    def __attrs_post_init__(self) -> None:
        columns = self.columns or Columns()
        with Checklist() as checks:
            if self.patience_factor is not None and self.patience is None:
                checks.add("there is no `patience` for it to multiply.", "patience_factor")
            if self.file is None:
                for key in ("columns", *_TABLE_KEYS):
                    if getattr(self, key) is not None:
                        advice = " The round's own `scale` goes at the top." * (key == "scale")
                        checks.add(f"this key describes a `file`, but there is none.{advice}", key)
                for key in ("arrivals", "scores"):
                    if getattr(self, key) is None:
                        checks.add("this key is required, unless there is a `file`.", key)
            elif self.scores is not None and (columns.score or not columns.time):
                checks.add(
                    "the `file` gives the scores, unless `columns` names a `time` and no `score`. "
                    "Remove one or the other.",
                    "scores",
                )
            elif (self.arrivals is None) == (columns.time is None):
                checks.add(
                    "a file needs its times from exactly one place: `columns: {time: NAME}`, "
                    "or `arrivals`, such as `arrivals: poisson`."
                )

    def table_options(self, scale: tuple[float, float] | None) -> TableOptions:
        """How to read its file, whose scale is the round's unless it has its own."""
        chosen = {key: value for key in _TABLE_KEYS if (value := getattr(self, key)) is not None}
        columns = asdict(self.columns or Columns())
        if columns["score"] is None and self.scores is None:
            columns["score"] = "score"
        chosen.setdefault("scale", scale)
        return TableOptions(**columns, **chosen, in_scenario=True)

    @property
    def file_times(self) -> Floats | None:
        """When each row of its file applies, if the file says."""
        if self.applicants is None or self.applicants.times is None:
            return None
        return self.applicants.times + self.first_day

    def ids(self, rows: list[int]) -> list[str]:
        if self.applicants and (own := self.applicants.ids):
            return [own[row] for row in rows]
        return [f"{self.name}-{row + 1}" for row in rows]

    def groups(self, rows: list[int]) -> list[str]:
        if self.applicants and (own := self.applicants.groups):
            return [own[row] for row in rows]
        return [self.name] * len(rows)

    def expected(self, window: float) -> float:
        if self.applicants is not None:
            return self.applicants.count
        assert self.arrivals is not None
        with inside("arrivals"):
            return self.arrivals.expected(window)

    def span(self) -> float | None:
        """How long a file's candidates take to arrive, where that is known without a window."""
        if self.applicants is None:
            return None
        if (times := self.file_times) is not None:
            return float(times.max())
        assert self.arrivals is not None
        return self.arrivals.window_for(self.applicants.count)

    def check(self, window: float) -> None:
        if self.arrivals is None:
            if (span := self.span() or 0) > window:
                raise KeyedError(
                    f"its last candidate applies on day {span:.6g}, after the window of "
                    f"{window:g} days. Lengthen `window` or `closes`, or leave it out.",
                    "file",
                )
            return
        count, expected = self.arrivals.stated_count(), self.expected(window)
        with inside("arrivals"):
            self.arrivals.check(window)
            if count not in (None, expected):
                raise InputError(f"counts {count:,} candidates, but the file has {expected:,}.")
