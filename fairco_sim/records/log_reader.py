"""`events.jsonl` → the trace of its round, checked for lost and repeated lines."""

import io
import sys
from pathlib import Path
from typing import IO, Any

import numpy as np
import polars as pl
from attrs import evolve

from fairco_sim.errors import InputError, quote
from fairco_sim.files import StrPath
from fairco_sim.records.log_lines import VALID, LogLines, damaged
from fairco_sim.records.trace import OUTCOMES, Outcome, Promise, Setup, Trace
from fairco_sim.selection.catalogue import KINDS
from fairco_sim.selection.rule import Rule
from fairco_sim.selection.waitlist import Seats
from fairco_sim.values import Floats, number, whole

LogSource = StrPath | IO[bytes] | IO[str]

_event = pl.col("event")
# The things that happen at most once to a candidate: which lines tell of each, and what is kept.
_STEPS: dict[str, tuple[pl.Expr, list[Any]]] = {
    "applied": (_event == "applied", ["score", "group"]),
    "review_started": (_event == "review_started", []),
    "entered": (_event.is_in(["held", "decided"]) & pl.col("on_hold").is_not_null(), ["on_hold"]),
    "decided": (
        _event == "decided",
        [
            pl.col("decision").is_in(["offered", "skipped"]).alias("drawn"),
            (pl.col("decision") == "dropped").alias("dropped"),
        ],
    ),
    "answered": ((_event == "notified") & pl.col("notice").is_in(["offered", "rejected"]), []),
    "finished": (_event == "finished", [pl.col("outcome").cast(pl.Enum(OUTCOMES)).to_physical()]),
    "chance": (_event == "chance", ["probability"]),
}
_IS_VALID = pl.col("t").is_between(0, 1e305) & pl.any_horizontal(
    (_event == event) & valid for event, valid in VALID.items()
)


def read_log(source: LogSource) -> Trace:
    """`source` is a log, a run's folder, `-` for standard input, or an open file."""
    name = "the log"
    try:
        if isinstance(source, io.TextIOBase):
            return _read(io.BytesIO(source.read().encode()))
        if hasattr(source, "read") or source == "-":
            return _read(sys.stdin.buffer if source == "-" else source)  # type: ignore[arg-type]
        path = Path(source)
        if path.is_dir():
            logs = [path / "events.jsonl", path / "events.jsonl.gz"]
            path = next(filter(Path.exists, logs), logs[0])
        name = str(path)
        with path.open("rb") as file:
            return _read(file)
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}.") from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _read(file: IO[bytes]) -> Trace:
    lines = LogLines(file)
    parts: dict[str, list[pl.DataFrame]] = {step: [] for step in _STEPS}
    count, last_time = 0, 0.0
    for table in lines:
        if len(table) and (lines.started is None or table["line"][0] < lines.started_at):
            raise InputError(f"line {table['line'][0]} comes before any `run_started` line.")
        _require_valid(table, last_time)
        count, last_time = count + len(table), table["t"][-1] if len(table) else last_time
        selections = [
            table.lazy().filter(tells).select("line", "candidate", "t", *kept)
            for tells, kept in _STEPS.values()
        ]
        for step, part in zip(_STEPS, pl.collect_all(selections), strict=True):
            parts[step].append(part)
    if lines.started is None:
        raise InputError("is not a fairco log: from line 1 to its end, no line is `run_started`.")

    steps = _Steps({step: pl.concat(parts.pop(step)) for step in _STEPS})
    trace = _assemble(steps, _setup(lines.started, lines.started_at), last_time)
    if lines.finished is None:
        return _with_promise(trace, steps)
    return _completed(trace, steps, lines, count)


def _require_valid(table: pl.DataFrame, last_time: float) -> None:
    if len(wrong := table.filter(~_IS_VALID.fill_null(False))):
        raise damaged(wrong["line"][0], f"a field of `{wrong['event'][0]}` is missing or wrong")
    if len(early := table.filter(pl.col("t") < pl.col("t").shift(fill_value=last_time))):
        raise damaged(early["line"][0], "its time is earlier than that of the event before it")


def _setup(started: dict[str, Any], line: int) -> Setup:
    try:
        setup = Setup(
            started["scenario"], whole(started["seed"], 0, 2**64), str(started["version"])
        )
        whole(setup.scenario["cohort"], 1), whole(setup.scenario["waitlist"])
        _rule(setup), setup.policy, setup.scenario["name"]
    except (LookupError, TypeError, AttributeError, InputError):
        raise damaged(line, "`run_started` lacks a valid seed, version or scenario") from None
    return setup


def _rule(setup: Setup) -> Rule | None:
    """The policy, if it is one that this release has."""
    policy = setup.scenario["policy"]
    if (kind := KINDS.get(policy.get("kind"))) is None:
        return None
    return Rule.of(policy["kind"], {name: policy[name] for name in kind.options if name in policy})


class _Steps:
    """The lines that tell of each step, matched to candidates in order of application."""

    def __init__(self, tables: dict[str, pl.DataFrame]) -> None:
        self.applied = tables["applied"]
        _refuse(self.applied, ~pl.col("candidate").is_first_distinct(), "applies a second time")
        places = self.applied.select("candidate").with_row_index("place")
        self.tables = {}
        for step in list(tables)[1:]:
            table = tables.pop(step).join(places, "candidate", "left", maintain_order="left")
            _refuse(table, pl.col("place").is_null(), "has no `applied` line")
            _refuse(table, ~pl.col("place").is_first_distinct(), f"has {step} already")
            self.tables[step] = table.drop("candidate")

    def column(self, step: str, name: str = "t", absent: Any = np.nan) -> Any:
        table = self.tables[step]
        values = np.full(len(self.applied), absent)
        values[table["place"].to_numpy()] = table[name].to_numpy()
        return values

    def refuse(self, who: Any, problem: str) -> None:
        _refuse(self.applied, pl.Series(who), problem)


def _refuse(table: pl.DataFrame, wrong: pl.Expr | pl.Series, problem: str) -> None:
    if len(found := table.filter(wrong)):
        raise InputError(
            f"line {found['line'][0]}: {quote(found['candidate'][0])} {problem}, "
            "so a line is damaged, lost or repeated."
        )


def _assemble(steps: _Steps, setup: Setup, last_time: float) -> Trace:
    applied, entries = steps.applied, steps.tables["entered"]
    outcome = steps.column("finished", "outcome", np.int8(Outcome.WAITING))
    entered, decided, notified, finished = map(
        steps.column, ("entered", "decided", "answered", "finished")
    )
    steps.refuse(np.isnan(entered) & ~np.isnan(decided), "is decided without being `held`")
    steps.refuse(np.isnan(decided) & ~np.isnan(notified), "is answered without being `decided`")
    steps.refuse(np.isnan(notified) & (outcome < Outcome.WITHDREW), "is never `notified`")
    drawn = steps.column("decided", "drawn", False)
    return Trace(
        setup=setup,
        names=lambda: (applied["candidate"].to_list(), applied["group"].to_list()),
        scores=applied["score"].to_numpy(),
        arrived=applied["t"].to_numpy(),
        review_started=steps.column("review_started"),
        entered=entered,
        decided=decided,
        answered=np.where(outcome == Outcome.WITHDREW, finished, notified),
        finished=finished,
        drawn=drawn,
        dropped=steps.column("decided", "dropped", False),
        outcome=outcome,
        entrants=entries["place"].to_numpy(),
        on_hold=entries["on_hold"].cast(pl.Int64).to_numpy(),
        promise=Promise(),
        closed=float(decided[drawn].min()) if drawn.any() else None,
        ended=last_time,
        complete=False,
    )


def _with_promise(trace: Trace, steps: _Steps) -> Trace:
    setup, scores = trace.setup, trace.scores[trace.entrants]
    if (rule := _rule(setup)) is None or "leavers" in setup.scenario:
        stated: Floats = steps.column("chance", "probability")[trace.entrants]
        is_unknown = (np.isnan(stated) & ~trace.dropped[trace.entrants]).any()
        return trace if is_unknown else evolve(trace, promise=Promise(stated))
    if trace.closed is None:  # chances depend on who is yet to come
        bound = rule.hold_bound(setup.places, len(scores))
        return evolve(trace, promise=Promise(hold_bound=bound))
    seats = Seats(setup.cohort, setup.waitlist, "shuffled")
    return evolve(trace, promise=Promise.of(rule, scores, seats))


def _completed(trace: Trace, steps: _Steps, lines: LogLines, count: int) -> Trace:
    last: Any = lines.finished
    try:
        closed, ended, due = number(last["closed"]), number(last["t"]), whole(last["events"])
        bound = None if last["hold_bound"] is None else whole(last["hold_bound"], 0, 2**63)
        cost = None if last["waitlist_cost"] is None else number(last["waitlist_cost"])
    except (KeyError, InputError):
        raise damaged(lines.finished_at, "a field of `run_finished` is missing or wrong") from None
    steps.refuse(trace.outcome == Outcome.WAITING, "has no `finished` line")
    if count != due:
        stray = 0 < lines.first_stray < lines.finished_at
        raise InputError(
            f"line {lines.finished_at} says that the run had {due:,} events, but {count:,} are "
            f"here.{f' Line {lines.first_stray} is the first that is not one.' * stray}"
        )
    trace = _with_promise(evolve(trace, closed=closed, ended=ended, complete=True), steps)
    return evolve(trace, promise=Promise(trace.promise.probability, bound, cost))
