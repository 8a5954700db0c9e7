"""Where actors report what they do. It fills in the round's record, and tells each listener."""

import math
from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np

from fairco_sim.errors import RoundError, failure_of, name_of
from fairco_sim.records.events import CLOSED, LOG_SCHEMA, Event, Listener
from fairco_sim.records.round_record import DrawRecord, RoundRecord, Setup
from fairco_sim.records.timeline import Note, Outcome, StageRecord, Timeline, Visits
from fairco_sim.scenario.pool import Pool
from fairco_sim.selection.stated_chances import StatedChances

_LABELS = {outcome: outcome.label for outcome in Outcome}


class Recorder:
    """Candidates are given by their place in the pool, and stages by their number."""

    def __init__(self, pool: Pool, listeners: Sequence[Listener]) -> None:
        def times() -> "array[float]":  # quicker than NumPy, one item at a time
            return array("d", [np.nan]) * len(pool)

        self.scores = pool.merit.copy()  # the latest
        self._pool = pool
        self._setup = Setup(pool.scenario.to_dict(), pool.seed)
        self._listeners = listeners
        self._ids, self._groups = pool.names() if listeners else ([], [])
        self._events = 0
        self._entered, self._decided = times(), times()
        self._answered, self._finished = times(), times()
        self._drawn, self._outcome = bytearray(len(pool)), bytearray(len(pool))
        self._dropped, self._lapsed, self._early, self._too_late = np.zeros((4, len(pool)), bool)
        self._entrants, self._on_hold = array("q"), array("q")
        self._stages = [StageRecord(stage.name) for stage in pool.scenario.all_stages]
        self._visits: list[array[Any]] = [array(kind) for kind in "qqdddbd"]  # as in `Visits`
        self._notes: list[Note] = []
        self._closed, self._stated = 0.0, StatedChances()
        self._selected: int | None = None  # until the close
        self._entry: Event = {}  # for the line that decides a newcomer at once

    def run_started(self) -> None:
        if self._listeners:
            setup, scenario, count = self._setup, self._pool.scenario, len(self._pool)
            self._tell(
                {"event": "run_started", "t": 0.0, "schema": LOG_SCHEMA, "version": setup.version}
                | {"seed": setup.seed, "candidates": count, "scenario": setup.scenario}
                | {"stages": [stage.name for stage in self._stages]}
                | {
                    "hold_bound": scenario.policy.hold_bound(
                        scenario.places, count, self._pool.groups
                    )
                }
            )

    def applied(self, t: float, who: int) -> None:
        if self._listeners:
            self._emit("applied", t, who, group=self._groups[who], score=self.scores.item(who))

    def stage_joined(self, t: float, who: int, stage: int) -> int:
        """Returns the number of the visit."""
        row = (who, stage, t, math.nan, math.nan, False, math.nan)
        for column, value in zip(self._visits, row, strict=True):
            column.append(value)
        self._emit("stage_joined", t, who, stage=self._stages[stage].name)
        return len(self._visits[0]) - 1

    def review_started(self, t: float, visit: int, reviewer: int | None) -> None:
        who, stage, _, started, *_ = self._visits
        if math.isnan(started[visit]):
            started[visit] = t
        by = {} if reviewer is None else {"reviewer": reviewer + 1}
        self._emit("review_started", t, who[visit], stage=self._stages[stage[visit]].name, **by)

    def stage_ended(self, t: float, visit: int, passed: bool, score: float | None) -> None:
        who, stage, _, _, ended, results, scores = self._visits
        ended[visit], results[visit] = t, passed
        details: Event = {"stage": self._stages[stage[visit]].name, "passed": passed}
        if score is not None:
            details["score"] = scores[visit] = self.scores[who[visit]] = score
        self._emit("stage_ended", t, who[visit], **details)

    def stage_closed(self, stage: int, busy: float | None) -> None:
        self._stages[stage] = self._stages[stage]._replace(busy=busy)

    def entered(self, t: float, who: int, on_hold: int, held: bool) -> None:
        """If they are not `held`, their decision must be reported next."""
        self._entered[who] = t
        self._entrants.append(who)
        self._on_hold.append(on_hold)
        if held:
            self._emit("held", t, who, on_hold=on_hold)
        else:
            self._entry = {"on_hold": on_hold}

    def closed(self, t: float, listed: list[int]) -> None:
        scenario, entrants = self._pool.scenario, np.array(self._entrants)
        self._closed, self._selected = t, int((~self._too_late & ~self._dropped)[listed].sum())
        self._stated = StatedChances.at_the_close(
            scenario.policy,
            scenario.seats,
            self.scores,
            entrants,
            self._dropped,
            np.array(listed),
            self._pool.groups,
        )
        if self._listeners:
            self._tell({"event": CLOSED, "t": t, "selected": self._selected})
        if self._listeners and self._stated.probability is not None:
            for who, chance in zip(self._entrants, self._stated.probability.tolist(), strict=True):
                if not math.isnan(chance):
                    self._emit("chance", t, who, probability=chance)

    def waitlisted(self, t: float, who: int, place: int) -> None:
        self._emit("waitlisted", t, who, place=place)

    def decided(self, t: float, who: int, decision: str, too_late: bool = False) -> None:
        details, self._entry = self._entry, {}
        self._decided[who] = t
        if decision in ("offered", "skipped"):
            self._drawn[who], self._early[who] = True, self._selected is None
        elif decision == "dropped":
            self._dropped[who] = True
        elif too_late:
            self._too_late[who] = details["too_late"] = True
        if self._listeners:
            self._emit("decided", t, who, decision=decision, **details)

    def notified(self, t: float, who: int, notice: str, is_answer: bool) -> None:
        if is_answer:
            self._answered[who] = t
        self._emit("notified", t, who, notice=notice)

    def finished(self, t: float, who: int, outcome: Outcome, lapsed: bool = False) -> None:
        self._finished[who], self._outcome[who] = t, outcome
        if outcome is Outcome.WITHDREW:
            self._answered[who] = t
        if lapsed:
            self._lapsed[who] = True
        if self._listeners:
            # A comparison with NaN, for what has not happened, is false.
            hold_ended = self._decided[who] if self._decided[who] < t else t
            hold = hold_ended - self._entered[who] if self._entered[who] < t else 0.0
            wait = self._answered[who] - self._pool.arrived.item(who)
            how = {"lapsed": True} if lapsed else {}
            self._emit("finished", t, who, outcome=_LABELS[outcome], hold=hold, wait=wait, **how)

    def noted(self, t: float, who: int | None, actor: str, event: str, details: Event) -> None:
        about = {} if who is None else {"candidate": self._pool.id_of(who)}
        self._notes.append(Note(t, who, actor, event, details))
        self._tell({"event": event, "t": t, **about, "actor": actor, **details})

    def run_finished(self) -> RoundRecord:
        record = RoundRecord(self._setup, self._timeline(), self._draw())
        if self._listeners:
            stated_chances = self._stated
            self._tell(
                {"event": "run_finished", "t": record.timeline.ended, "closed": self._closed}
                | {"events": self._events - 1, "hold_bound": stated_chances.hold_bound}
                | {"waitlist_cost": stated_chances.waitlist_cost}
                | {"busy": [stage.busy for stage in self._stages], "checksum": record.checksum()}
            )
        return record

    def _timeline(self) -> Timeline:
        pool, visits = self._pool, Visits(*map(np.asarray, self._visits))
        return Timeline(
            names=pool.names,
            numbered_groups=pool.numbered_groups,
            merit=pool.merit,
            scores=self.scores,
            arrived=pool.arrived,
            entered=np.asarray(self._entered),
            decided=np.asarray(self._decided),
            answered=np.asarray(self._answered),
            finished=np.asarray(self._finished),
            outcome=np.frombuffer(self._outcome, dtype=np.int8),
            lapsed=self._lapsed,
            stages=self._stages,
            visits=visits._replace(passed=visits.passed.astype(bool)),
            notes=self._notes,
            ended=float(np.max(self._finished, initial=self._closed)),
            opens=pool.scenario.opens,
            scale=pool.scenario.scale,
        )

    def _draw(self) -> DrawRecord:
        return DrawRecord(
            seats=self._pool.scenario.seats,
            entrants=np.asarray(self._entrants),
            on_hold=np.asarray(self._on_hold),
            drawn=np.frombuffer(self._drawn, dtype=bool),
            selected=self._selected,
            early=self._early,
            too_late=self._too_late,
            dropped=self._dropped,
            stated_chances=self._stated,
            closed=self._closed,
        )

    def _emit(self, event: str, t: float, who: int, **details: object) -> None:
        if self._listeners:
            self._tell({"event": event, "t": t, "candidate": self._ids[who], **details})

    def _tell(self, event: Event) -> None:
        event["seq"] = self._events = self._events + 1
        for listener in self._listeners:
            try:
                listener(event)
            except (OSError, RoundError):
                raise
            except Exception as error:
                raise failure_of(f"The listener {name_of(listener)}", error) from error
