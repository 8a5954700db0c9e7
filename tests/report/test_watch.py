"""The live view of a round."""

from helpers import events_of
from rich.console import Console

import fairco_sim as fc
from fairco_sim.report.watch import Watch


def text_of(view):
    console = Console(width=80, record=True)
    console.print(view)
    return console.export_text()


def test_the_last_frame_agrees_with_the_summary_and_keeps_to_the_calendar():
    scenario = fc.load_scenario("seed-grants")
    view = Watch(scenario, days_per_second=1e6)
    summary = fc.simulate(scenario, listener=view).summary
    shown = text_of(view)
    assert f"(peak {summary['peak_on_hold']})" in shown
    assert f"{summary['accepted']} of 40" in shown
    assert shown.count("2027") == 9  # the day, and each of the notices


def test_the_day_moves_on_between_events(monkeypatch):
    scenario = fc.load_scenario("hiring")
    view, started = Watch(scenario, days_per_second=2), events_of(scenario)[0]
    monkeypatch.setattr("time.monotonic", lambda: 100.0)
    view(started)
    monkeypatch.setattr("time.monotonic", lambda: 103.0)
    assert "6.0 (window 21)" in text_of(view)
