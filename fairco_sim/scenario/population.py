"""One stream of candidates: drawn from distributions, or replayed from a file."""

import inspect
from collections.abc import Callable, Coroutine
from typing import Annotated, Any

from attrs import asdict, field, frozen

from fairco_sim.errors import InputError, name_of, quote
from fairco_sim.scenario.arrivals import Arrivals
from fairco_sim.scenario.distributions import NO_TIME, Duration, Scores
from fairco_sim.scenario.document import KeyedError
from fairco_sim.scenario.leaves import Flag, Scale, Share, Text, word_from
from fairco_sim.scenario.shapes import Leaf, inside
from fairco_sim.tables.options import COMBINERS, DECIMALS, TableOptions
from fairco_sim.tables.reader import Applicants

Behaviour = Callable[[Any], Coroutine[Any, Any, object]]

_TABLE_KEYS = "scale skip_missing combine sheet encoding decimal time_format time_zone".split()  # noqa: SIM905


def _behaviour(value: Any) -> Any:
    if not inspect.iscoroutinefunction(value):
        raise InputError(f"expected an `async def`, passed from Python, but got {quote(value)}.")
    return value


_BEHAVIOUR = Leaf(_behaviour, {"not": {}}, lambda value: {"python": name_of(value)})


@frozen(kw_only=True)
class Columns:
    """Which of the file's columns hold what: by name, or by position, as '#2'."""

    score: Text = "score"
    id: Text | None = None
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

    patience: Annotated[Duration | None, "How long they wait for an answer."] = None
    accepts: Annotated[Share, "The chance that they take an offer."] = 1.0
    reply: Annotated[Duration, "How long they take to answer an offer."] = NO_TIME
    behaviour: Annotated[Behaviour | None, _BEHAVIOUR, "Only from Python."] = None

    file: Annotated[Text | None, "An applicant table, relative to this file."] = None
    columns: Columns | None = None
    scale: Annotated[Scale | None, "The scores that mean 0 and 1."] = None
    skip_missing: Annotated[Flag | None, "Leave out rows with no score, id or time."] = None
    combine: Annotated[str | None, word_from(*COMBINERS), "For rows that share an id."] = None
    sheet: Text | None = None
    encoding: Text | None = None
    decimal: Annotated[str | None, word_from(*DECIMALS)] = None
    time_format: Annotated[Text | None, "day-first, month-first, a unit or a pattern."] = None
    time_zone: Annotated[Text | None, "For times that carry none."] = None

    applicants: Applicants | None = field(default=None, repr=False, metadata={"is_key": False})

    def __attrs_post_init__(self) -> None:
        if self.file is None:
            for key in ("columns", *_TABLE_KEYS):
                if getattr(self, key) is not None:
                    raise KeyedError("this key describes a `file`, but there is none.", key)
            for key in ("arrivals", "scores"):
                if getattr(self, key) is None:
                    raise KeyedError("this key is required, unless there is a `file`.", key)
        elif self.scores is not None:
            raise KeyedError("the `file` gives the scores. Remove one or the other.", "scores")
        elif (self.arrivals is None) == (self.table_options().time is None):
            raise InputError(
                "a file needs its times from exactly one place: `columns: {time: NAME}`, "
                "or `arrivals`, such as `arrivals: poisson`."
            )

    def table_options(self) -> TableOptions:
        chosen = {key: value for key in _TABLE_KEYS if (value := getattr(self, key)) is not None}
        return TableOptions(**asdict(self.columns or Columns()), **chosen, in_scenario=True)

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
            return len(self.applicants.scores)
        assert self.arrivals is not None
        with inside("arrivals"):
            return self.arrivals.expected(window)

    def span(self) -> float | None:
        """How long a file's candidates take to arrive, where that is known without a window."""
        if self.applicants is None:
            return None
        if self.applicants.times is not None:
            return float(self.applicants.times.max())
        assert self.arrivals is not None
        return self.arrivals.window_for(len(self.applicants.scores))

    def check(self, window: float) -> None:
        if self.arrivals is None:
            if (span := self.span() or 0) > window:
                raise KeyedError(
                    f"its last candidate applies on day {span:.6g}, after the window of "
                    f"{window:g} days. Lengthen `window`, or leave it out.",
                    "file",
                )
            return
        count, expected = self.arrivals.stated_count(), self.expected(window)
        with inside("arrivals"):
            self.arrivals.check(window)
            if count not in (None, expected):
                raise InputError(f"counts {count:,} candidates, but the file has {expected:,}.")
