"""One round as a film: who moves to which lane, and when. It is made from the actors' events."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import fairco_sim as fc
from fairco_sim.app.controls import Values
from fairco_sim.app.work.jobs import Parts, stop_if_dropped
from fairco_sim.app.work.rounds import seed_of
from fairco_sim.app.work.scenarios import Origin, refusal_for, settings_of
from fairco_sim.app.work.showing import table_html
from fairco_sim.records.events import Event
from fairco_sim.report.page import page
from fairco_sim.report.plotting import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY
from fairco_sim.report.round_tables import story_table

MOST_DOTS = 2000

_LANES = {
    "held": ("On hold", GREEN),
    "decided": ("Decided, not yet told", INK),
    "waitlisted": ("On the waitlist", GREEN),
    "offered": ("Has an offer", PURPLE),
    "accepted": ("Accepted", BLUE),
    "declined": ("Declined", SKY),
    "rejected": ("Told no", GREY),
    "withdrew": ("Gave up", RED),
}


class Film:
    """A listener. Of a large round it follows an even sample."""

    def __init__(self) -> None:
        self.lanes: dict[str, tuple[str, str]] = {}
        self.people: dict[str, int] = {}  # each one's place among those followed
        self.moves: list[tuple[float, int, str]] = []
        self.total = self._applied = 0
        self._followed: set[int] = set()
        self._finished: set[int] = set()

    def __call__(self, event: Event) -> None:
        if event["seq"] % 1000 == 0:
            stop_if_dropped()
        if event["event"] == "run_started":
            self.total = event["candidates"]
            self._followed = set(np.linspace(0, self.total - 1, MOST_DOTS).round().astype(int))
            for stage in event["stages"]:
                self.lanes[f"stage_joined {stage}"] = f"Waiting for {stage}", ORANGE
                self.lanes[f"review_started {stage}"] = f"In {stage}", PURPLE
            self.lanes |= _LANES
        elif event["event"] == "applied":
            if self._applied in self._followed:
                self.people[event["candidate"]] = len(self.people)
            self._applied += 1
        who = self.people.get(event.get("candidate", ""))
        if who is not None and who not in self._finished and (lane := _lane_after(event)):
            self.moves.append((event["t"], who, lane))
            self._finished |= {who} if event["event"] == "finished" else set()


def _lane_after(event: Event) -> str | None:
    match event:
        case {"event": "stage_joined" | "review_started" as kind, "stage": stage}:
            return f"{kind} {stage}"
        case {"event": "held" | "waitlisted" | "decided" as kind}:
            return str(kind)
        case {"event": "notified", "notice": "offered"}:
            return "offered"
        case {"event": "finished", "outcome": outcome}:
            return str(outcome)
    return None


def film(origin: Origin, values: Values) -> Iterator[Parts]:
    base, seen = origin.load(), Film()
    try:
        now = base.with_settings(settings := settings_of(base, values))
        run = fc.simulate(now, seed_of(now), runtime="direct", listener=seen)
    except fc.InputError as error:
        yield {"refusal": refusal_for(error, base, values)}
        return
    places = {lane: place for place, lane in enumerate(seen.lanes)}
    shown: dict[str, Any] = {"lanes": list(seen.lanes.values()), "people": list(seen.people)}
    shown["moves"] = [(time, who, places[lane]) for time, who, lane in seen.moves]
    shown["opens"] = run.opens and run.opens.isoformat()
    sample = f" This shows an even sample of {len(seen.people):,}, and counts only those."
    status = f"One round, in which {seen.total:,} apply." + sample * (len(seen.people) < seen.total)
    again = origin.command("run", settings, seed=seed_of(now), watch=True)
    yield {"status": status, "film": shown, "command": again}
    yield {"files": {"report.html": page(run), **origin.files()}}


def story(origin: Origin, values: Values, candidate: str) -> Iterator[Parts]:
    base = origin.load()
    run = fc.simulate(base.with_settings(settings_of(base, values)), seed_of(base), engine="batch")
    yield {"status": "", "html": table_html(story_table(run, candidate))}
