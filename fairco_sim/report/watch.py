"""A live view of a round, built from its events."""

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
    """A listener that Rich can draw."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._day = 0.0
        self._pool = self._entered = self._peak = 0
        self._counts: Counter[str] = Counter()
        self._queue: set[str] = set()
        self._held: set[str] = set()
        self._notices: deque[Event] = deque(maxlen=_NOTICES)

    def __call__(self, event: Event) -> None:
        self._day, who = event["t"], event.get("candidate", "")
        self._entered += "on_hold" in event and "actor" not in event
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
            case "decided":
                self._held.discard(who)
            case "notified":
                self._notices.append(event)
            case "finished":
                self._counts[event["outcome"]] += 1
                self._queue.discard(who)
                self._held.discard(who)
        self._peak = max(self._peak, len(self._held))

    def advance(self, day: float) -> None:
        self._day = day

    def __rich__(self) -> RenderableType:
        scenario, counts = self._scenario, self._counts
        floor = min(self._entered, scenario.places)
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
        notices = [
            safe_text(
                f"day {e['t']:6.1f}  {e['notice']:<10}  {e['candidate'][:40]}", _STYLES[e["notice"]]
            )
            for e in reversed(self._notices)
        ]
        blanks = [""] * (_NOTICES - len(notices))
        body = Group(gauges, others, "", safe_text("Latest notices", "bold"), *notices, *blanks)
        return Panel(
            body, title=safe_text(f"{scenario.name} · {scenario.policy.name}"), expand=False
        )
