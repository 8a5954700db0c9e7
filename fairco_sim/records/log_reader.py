"""Rebuilds a round's record from its log. It runs no policy."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
import polars as pl
from attrs import evolve

from fairco_sim.errors import InputError
from fairco_sim.files import StrPath
from fairco_sim.records import log_schema_1
from fairco_sim.records.events import NOTE_FIELDS, Event
from fairco_sim.records.log_checks import require_consistent
from fairco_sim.records.log_lines import LogLines, damaged
from fairco_sim.records.log_steps import Steps
from fairco_sim.records.round_record import DrawRecord, RoundRecord, Setup
from fairco_sim.records.timeline import Note, Outcome, StageRecord, Timeline, Visits
from fairco_sim.scenario.dates import read_date
from fairco_sim.scenario.single_values import read_scale
from fairco_sim.selection.stated_chances import StatedChances
from fairco_sim.selection.waitlist import Seats
from fairco_sim.values import Flags, Ints, number, whole

LogSource = StrPath | IO[bytes] | IO[str]


def read_log(source: LogSource) -> RoundRecord:
    """`source` is a log, a run's folder, `-` for standard input, or an open file."""
    name = "the log"
    try:
        file: Any = sys.stdin.buffer if source == "-" else source
        if hasattr(file, "read"):
            return _read(io.BytesIO(file.read().encode()) if file.read(0) == "" else file)
        path = Path(file)
        if path.is_dir():
            logs = [path / "events.jsonl", path / "events.jsonl.gz"]
            path = next(filter(Path.exists, logs), logs[0])
        name = str(path)
        with path.open("rb") as file:
            return _read(file)
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}.") from None
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None


def _read(file: IO[bytes]) -> RoundRecord:
    lines = LogLines(file)
    steps = Steps(lines)
    first: Any = lines.started
    with _fields_of("run_started", lines.started_at):
        seed = whole(first["seed"], 0, 2**64)
        setup = Setup(first["scenario"], seed, str(first["version"]), first["schema"])
        setup.policy, setup.scenario["name"]
        is_old = first["schema"] < 2
        stages = log_schema_1.stage_names(setup) if is_old else list(map(str, first["stages"]))
    visits = log_schema_1.visits(setup, steps) if is_old else _visits(steps, stages)
    with _fields_of("run_started", lines.started_at):
        timeline = _timeline(steps, setup, stages, visits, _notes(steps, lines))
        draw = _draw(steps, setup, first, bool(lines.finished))
        if is_old:
            scores, has_closed = timeline.scores[draw.entrants], draw.closed is not None
            stated_chances = log_schema_1.stated_chances(
                setup, scores, has_closed or bool(lines.finished)
            )
            draw = evolve(draw, stated_chances=stated_chances or draw.stated_chances)

    record = RoundRecord(setup, timeline, draw)
    if lines.finished is not None:
        record = _completed(record, steps, lines, is_old)
    require_consistent(record, steps)
    if lines.finished and not is_old and lines.finished.get("checksum") != record.checksum():
        raise InputError(
            f"line {lines.finished_at} has a checksum that the events before it do not give, "
            "so a score, time, chance or outcome was changed."
        )
    return record


@contextmanager
def _fields_of(event: str, line: int) -> Iterator[None]:
    try:
        yield
    except (LookupError, TypeError, AttributeError, ValueError):
        raise damaged(line, f"a field of `{event}` is missing or wrong") from None


def _bound(value: object) -> int | None:
    return None if value is None else whole(value, 0, 2**63)


def _visits(steps: Steps, stages: list[str]) -> Visits:
    joins = steps.tables["stage_joined"].with_row_index("visit")
    if len(strange := joins.filter(~pl.col("stage").is_in(stages))):
        raise damaged(strange["line"][0], "`run_started` lists no such stage")

    def of_each_visit(step: str) -> tuple[Ints, pl.DataFrame]:
        """The first such line after each join."""
        table = steps.tables[step].join_asof(
            joins.select("line", "place", "visit"), on="line", by="place", check_sortedness=False
        )
        if len(stray := table.filter(pl.col("visit").is_null())):
            raise damaged(stray["line"][0], "no `stage_joined` line comes before it")
        table = table.filter(pl.col("visit").is_first_distinct())
        return table["visit"].to_numpy(), table

    started, ended, score = np.full((3, len(joins)), np.nan)
    passed = np.zeros(len(joins), dtype=bool)
    rows, table = of_each_visit("review_started")
    started[rows] = table["t"].to_numpy()
    rows, table = of_each_visit("stage_ended")
    ended[rows], score[rows], passed[rows] = (table[c].to_numpy() for c in ("t", "score", "passed"))
    stage = joins["stage"].cast(pl.Enum(list(dict.fromkeys(stages)))).to_physical()
    who, stage_numbers = (column.cast(pl.Int64).to_numpy() for column in (joins["place"], stage))
    return Visits(who, stage_numbers, joins["t"].to_numpy(), started, ended, passed, score)


def _notes(steps: Steps, lines: LogLines) -> list[Note]:
    about = dict(steps.tables["noted"].select("line", "place").rows())

    def details(event: Event) -> Event:
        return {name: value for name, value in event.items() if name not in NOTE_FIELDS}

    return [
        Note(event["t"], about.get(line), event["actor"], event["event"], details(event))
        for line, event in lines.notes
    ]


def _timeline(
    steps: Steps, setup: Setup, stages: list[str], visits: Visits, notes: list[Note]
) -> Timeline:
    applied, scenario = steps.applied, setup.scenario
    merit, is_scored = applied["score"].to_numpy(), ~np.isnan(visits.score)
    scores = merit.copy()
    scores[visits.who[is_scored]] = visits.score[is_scored]  # the last of each person's is kept
    outcome = steps.column("finished", "outcome", np.int8(Outcome.WAITING))
    finished = steps.column("finished")
    return Timeline(
        names=lambda: (applied["candidate"].to_list(), applied["group"].to_list()),
        merit=merit,
        scores=scores,
        arrived=applied["t"].to_numpy(),
        entered=steps.column("entered"),
        decided=steps.column("decided"),
        answered=np.where(outcome == Outcome.WITHDREW, finished, steps.column("answered")),
        finished=finished,
        outcome=outcome,
        lapsed=steps.column("finished", "lapsed", False),
        stages=[StageRecord(name) for name in stages],
        visits=visits,
        notes=notes,
        ended=steps.last_time,
        complete=False,
        opens=read_date(scenario["opens"]) if "opens" in scenario else None,
        scale=read_scale(scenario["scale"]) if "scale" in scenario else None,
    )


def _draw(steps: Steps, setup: Setup, first: Event, is_whole: bool) -> DrawRecord:
    entries = steps.tables["entered"]
    entrants, dropped = entries["place"].to_numpy(), steps.column("decided", "dropped", False)
    drawn = steps.column("decided", "offered", False) | steps.column("decided", "skipped", False)
    if first["schema"] < 3:
        early = np.zeros_like(drawn)
        closed, selected = _unstated_close(steps, setup.seats, drawn, is_whole)
    else:
        early = drawn & steps.before_close("decided")
        closed, selected = steps.close[1:] if steps.close else (None, None)
    chances = steps.column("chance", "probability")[entrants]
    has_closed = is_whole or closed is not None
    is_known = has_closed and not (np.isnan(chances) & ~dropped[entrants]).any()
    return DrawRecord(
        seats=setup.seats,
        entrants=entrants,
        on_hold=entries["on_hold"].cast(pl.Int64).to_numpy(),
        selected=selected,
        drawn=drawn,
        early=early,
        too_late=steps.column("decided", "too_late", False),
        dropped=dropped,
        stated_chances=StatedChances(
            chances if is_known else None, _bound(first.get("hold_bound"))
        ),
        closed=closed,
    )


def _unstated_close(
    steps: Steps, seats: Seats, drawn: Flags, is_whole: bool
) -> tuple[float | None, int | None]:
    """Its time, and how many were selected. Before schema 3, the first offer marked the close."""
    closed = float(steps.column("decided")[drawn].min()) if drawn.any() else None
    if closed is None and not is_whole:
        return None, None
    line, held = (steps.tables["entered"].select("line", "on_hold").tail(1).rows() or [(0, 0)])[0]
    dropped_since = steps.tables["decided"].filter("dropped", pl.col("line") > line)
    return closed, min(seats.places, int(held) - len(dropped_since))


def _completed(record: RoundRecord, steps: Steps, lines: LogLines, is_old: bool) -> RoundRecord:
    """With what the last line adds."""
    last: Any = lines.finished
    timeline, draw = record.timeline, record.draw
    with _fields_of("run_finished", lines.finished_at):
        closed, ended, due = number(last["closed"]), number(last["t"]), whole(last["events"])
        bound = _bound(last["hold_bound"])
        cost = None if last["waitlist_cost"] is None else number(last["waitlist_cost"])
        shares = [None] * len(timeline.stages) if is_old else last["busy"]
        stages = [
            stage._replace(busy=None if busy is None else number(busy, 0, 1))
            for stage, busy in zip(timeline.stages, shares, strict=True)
        ]
    if not is_old:
        steps.require_next(lines.finished_at, last.get("seq"), None, lines.unknown)
    if draw.selected is None or (steps.close and steps.close.time != closed):
        raise damaged(
            lines.finished_at, "no `closed` line has the time that it gives for the close"
        )
    steps.refuse(timeline.has(Outcome.WAITING), "has no `finished` line")
    if is_old and steps.count != due:
        stray = 0 < lines.first_stray < lines.finished_at
        raise InputError(
            f"line {lines.finished_at} says that the run had {due:,} events, but {steps.count:,} "
            f"are here.{f' Line {lines.first_stray} is the first that is not one.' * stray}"
        )

    return RoundRecord(
        record.setup,
        evolve(timeline, stages=stages, ended=ended, complete=True),
        evolve(
            draw,
            closed=closed,
            stated_chances=StatedChances(draw.stated_chances.probability, bound, cost),
        ),
    )
