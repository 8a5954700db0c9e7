"""Where actors report what they do. It fills in a trace, and tells listeners each event."""

from array import array
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fairco_sim.errors import RoundError, failure_of, name_of
from fairco_sim.records.trace import OUTCOMES, SCHEMA, Outcome, Promise, Setup, Trace, promise_for
from fairco_sim.scenario.pool import Pool
from fairco_sim.values import Ints

Event = dict[str, Any]
Listener = Callable[[Event], object]


class Recorder:
    """Candidates are given by their place in the pool."""

    def __init__(self, pool: Pool, listeners: Sequence[Listener]) -> None:
        def times() -> "array[float]":  # quicker than NumPy, one item at a time
            return array("d", [np.nan]) * len(pool)

        self._pool = pool
        self._setup = Setup(pool.scenario.to_dict(), pool.seed)
        self._listeners = listeners
        self._ids, self._groups = pool.names() if listeners else ([], [])
        self._events = 0
        self._review_started, self._entered, self._decided = times(), times(), times()
        self._answered, self._finished = times(), times()
        self._drawn, self._outcome = bytearray(len(pool)), bytearray(len(pool))
        self._entrants, self._on_hold = array("q"), array("q")
        self._dropped = np.zeros(len(pool), dtype=bool)
        self._closed, self._promise = 0.0, Promise()

    def run_started(self) -> None:
        setup = self._setup
        self._tell(
            {"event": "run_started", "t": 0.0, "schema": SCHEMA, "version": setup.version}
            | {"seed": setup.seed, "candidates": len(self._pool), "scenario": setup.scenario}
        )

    def applied(self, t: float, who: int) -> None:
        if self._listeners:
            self._emit(
                "applied", t, who, group=self._groups[who], score=self._pool.scores.item(who)
            )

    def review_started(self, t: float, who: int) -> None:
        self._review_started[who] = t
        self._emit("review_started", t, who)

    def entered(self, t: float, who: int, on_hold: int, held: bool) -> None:
        self._entered[who] = t
        self._entrants.append(who)
        self._on_hold.append(on_hold)
        if held:
            self._emit("held", t, who, on_hold=on_hold)
        else:
            self._decided[who] = t
            self._emit("decided", t, who, decision="rejected", on_hold=on_hold)

    def closed(self, t: float, selected: Ints) -> None:
        self._closed = t
        self._promise = promise_for(self._pool, np.array(self._entrants), self._dropped, selected)
        if self._listeners and self._promise.probability is not None:
            for who, chance in zip(self._entrants, self._promise.probability.tolist(), strict=True):
                if not self._dropped[who]:
                    self._emit("chance", t, who, probability=chance)

    def waitlisted(self, t: float, who: int, place: int) -> None:
        self._emit("waitlisted", t, who, place=place)

    def decided(self, t: float, who: int, decision: str) -> None:
        self._decided[who] = t
        self._drawn[who] = decision in ("offered", "skipped")
        if decision == "dropped":
            self._dropped[who] = True
        self._emit("decided", t, who, decision=decision)

    def notified(self, t: float, who: int, notice: str, is_answer: bool) -> None:
        if is_answer:
            self._answered[who] = t
        self._emit("notified", t, who, notice=notice)

    def finished(self, t: float, who: int, outcome: Outcome) -> None:
        self._finished[who], self._outcome[who] = t, outcome
        if outcome is Outcome.WITHDREW:
            self._answered[who] = t
        if self._listeners:
            # A comparison with NaN, for what has not happened, is false.
            hold_ended = self._decided[who] if self._decided[who] < t else t
            hold = hold_ended - self._entered[who] if self._entered[who] < t else 0.0
            wait = self._answered[who] - self._pool.arrived.item(who)
            self._emit("finished", t, who, outcome=OUTCOMES[outcome], hold=hold, wait=wait)

    def run_finished(self) -> Trace:
        pool, entrants = self._pool, np.asarray(self._entrants)
        promise = self._promise
        ended = float(np.max(self._finished, initial=self._closed))
        self._tell(
            {"event": "run_finished", "t": ended, "closed": self._closed, "events": self._events}
            | {"hold_bound": promise.hold_bound, "waitlist_cost": promise.waitlist_cost}
        )
        return Trace(
            setup=self._setup,
            names=pool.names,
            scores=pool.scores,
            arrived=pool.arrived,
            review_started=np.asarray(self._review_started),
            entered=np.asarray(self._entered),
            decided=np.asarray(self._decided),
            answered=np.asarray(self._answered),
            finished=np.asarray(self._finished),
            drawn=np.frombuffer(self._drawn, dtype=bool),
            dropped=self._dropped,
            outcome=np.frombuffer(self._outcome, dtype=np.int8),
            entrants=entrants,
            on_hold=np.asarray(self._on_hold),
            promise=promise,
            closed=self._closed,
            ended=ended,
        )

    def _emit(self, event: str, t: float, who: int, **details: object) -> None:
        if self._listeners:
            self._events += 1
            self._tell({"event": event, "t": t, "candidate": self._ids[who], **details})

    def _tell(self, event: Event) -> None:
        for listener in self._listeners:
            try:
                listener(event)
            except (OSError, RoundError):
                raise
            except Exception as error:
                raise failure_of(f"The listener {name_of(listener)}", error) from error
