"""A live view of a round, built from its events."""

import time
from collections import Counter, deque

from rich.console import Group, RenderableType
from rich.panel import Panel
from rich.progress_bar import ProgressBar
from rich.table import Table

from fairco_sim.dates import spell_day
from fairco_sim.records.events import Event
from fairco_sim.report.terminal import safe_text
from fairco_sim.scenario.model import Scenario

_NOTICES = 8
_STYLES = {"offered": "bold green", "waitlisted": "yellow", "held": "cyan", "rejected": "dim"}


class Watch:
    """A listener that Rich can draw, from another thread."""

    def __init__(self, scenario: Scenario, days_per_second: float) -> None:
        self._scenario, self._speed = scenario, days_per_second
        self._latest: tuple[float, float | None] = 0.0, None  # a day, and when the clock left it
        self._pool = self._peak = 0
        self._counts: Counter[str] = Counter()
        self._queue: set[str] = set()
        self._held: set[str] = set()
        self._notices: deque[Event] = deque(maxlen=_NOTICES)

    def __call__(self, event: Event) -> None:
        self._latest = event["t"], None if event["event"] == "run_finished" else time.monotonic()
        who = event.get("candidate", "")
        match event["event"]:
            case "run_started":
                self._pool = event["candidates"]
            case "applied":
                self._counts["applied"] += 1
            case "stage_joined":
                self._queue.add(who)
            case "review_started" | "stage_ended":
                self._queue.discard(who)
            case "held":
                self._held.add(who)
                self._peak = max(self._peak, event["on_hold"])
            case "decided":
                self._held.discard(who)
            case "notified":
                self._notices.append(event)
            case "finished":
                self._counts[event["outcome"]] += 1
                self._queue.discard(who)
                self._held.discard(who)

    @property
    def _day(self) -> float:
        """It moves on between events, too."""
        day, since = self._latest
        return day if since is None else day + (time.monotonic() - since) * self._speed

    def __rich__(self) -> RenderableType:
        scenario, counts = self._scenario, self._counts
        floor = min(len(self._held), scenario.places)
        scale = max(self._peak, 2 * scenario.places)
        gauges = Table.grid(padding=(0, 2))
        for width in (13, 30, 20):
            gauges.add_column(width=width)
        day = f"{self._day:.1f} (window {scenario.window:.3g})"
        rows = [
            (
                "Day",
                self._day,
                scenario.window,
                spell_day(scenario.opens, self._day) if scenario.opens else day,
            ),
            ("Applied", counts["applied"], self._pool, f"{counts['applied']:,}"),
            ("Review queue", len(self._queue), self._pool, f"{len(self._queue):,}"),
            ("On hold", len(self._held), scale, f"{len(self._held):,} (peak {self._peak:,})"),
            ("Floor", floor, scale, f"{floor:,}"),
            (
                "Seats filled",
                counts["accepted"],
                scenario.cohort,
                f"{counts['accepted']:,} of {scenario.cohort:,}",
            ),
        ]
        for name, value, total, text in rows:
            if name != "Review queue" or scenario.all_stages:
                bar = ProgressBar(
                    max(total, 1e-9), value, complete_style="cyan", finished_style="cyan"
                )
                gauges.add_row(name, bar, text)

        others = " · ".join(
            f"{counts[fate]:,} {fate}" for fate in ("rejected", "withdrew", "declined")
        )
        notices = [self._notice_line(event) for event in reversed(self._notices.copy())]
        blanks = [""] * (_NOTICES - len(notices))
        body = Group(gauges, others, "", safe_text("Latest notices", "bold"), *notices, *blanks)
        return Panel(
            body, title=safe_text(f"{scenario.name} · {scenario.policy.name}"), expand=False
        )

    def _notice_line(self, event: Event) -> RenderableType:
        opens, notice = self._scenario.opens, event["notice"]
        when = f"{spell_day(opens, event['t']):>17}" if opens else f"day {event['t']:6.1f}"
        return safe_text(f"{when}  {notice:<10}  {event['candidate'][:36]}", _STYLES[notice])
