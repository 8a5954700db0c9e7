"""A damaged log stops the reader, whether or not it is also cut short."""

import io
import json

import pytest
from helpers import FIXTURES, log_of

import fairco_sim as fc

NEW = (FIXTURES / "schema-2" / "events.jsonl").read_bytes().splitlines(keepends=True)
OLD = (FIXTURES / "schema-1" / "events.jsonl").read_bytes().splitlines(keepends=True)


def analyze(lines):
    return fc.analyze(io.BytesIO(b"".join(lines)))


def edited(lines, place, **changes):
    line = json.dumps(json.loads(lines[place]) | changes).encode() + b"\n"
    return [*lines[:place], line, *lines[place + 1 :]]


def places_of(lines, text):
    places = [place for place, line in enumerate(lines) if text in line]
    assert places
    return places


def test_any_lost_or_repeated_line_shows_even_in_a_log_that_is_cut_short():
    cut = NEW[:-5]
    assert not analyze(cut).summary["complete"]
    for place in range(1, len(cut) - 1, 3):
        with pytest.raises(fc.InputError, match=f"line {place + 1} is event .* lost"):
            analyze([*cut[:place], *cut[place + 1 :]])
        with pytest.raises(fc.InputError, match=f"line {place + 2} is event .* repeated"):
            analyze([*cut[: place + 1], *cut[place:]])
    with pytest.raises(fc.InputError, match="lost"):
        analyze([*NEW[:-2], NEW[-1]])


@pytest.mark.parametrize("lines", [NEW, NEW[:-1], OLD, OLD[:-1]], ids=["2", "2 cut", "1", "1 cut"])
@pytest.mark.parametrize("was", ["rejected", "withdrew"])
def test_an_outcome_edited_to_accepted_is_refused(lines, was):
    for place in places_of(lines, f'"outcome":"{was}"'.encode()):
        with pytest.raises(fc.InputError, match="damaged"):
            analyze(edited(lines, place, outcome="accepted"))


@pytest.mark.parametrize("lines", [NEW, OLD], ids=["2", "1"])
def test_a_declined_offer_edited_to_accepted_is_refused(lines):
    place = places_of(lines, b'"outcome":"declined"')[0]
    with pytest.raises(fc.InputError, match="damaged"):
        analyze(edited(lines, place, outcome="accepted"))


@pytest.mark.parametrize(
    ("text", "change"),
    [
        (b'"applied"', {"score": 0.5}),
        (b'"passed":true,"score"', {"score": 0.5}),
        (b'"chance"', {"probability": 0.5}),
        (b'"outcome":"accepted"', {"outcome": "declined"}),
        (b'"event":"held"', {"on_hold": 9}),
        (b'"finished"', {"wait": 99}),
        (b'"stage_joined"', {"stage": "nowhere"}),
    ],
)
def test_any_other_edit_that_would_change_a_figure_is_refused(text, change):
    for place in places_of(NEW, text)[:: -max(1, len(places_of(NEW, text)) - 1)]:
        with pytest.raises(fc.InputError, match=r"line \d+"):
            analyze(edited(NEW, place, **change))


@pytest.mark.parametrize("text", [b'"event":"held"', b'"decided"', b'"outcome":"rejected"'])
def test_a_cut_schema_1_log_still_shows_the_lost_lines_that_it_can(text):
    lines = (FIXTURES / "schema-1" / "top-k" / "events.jsonl").read_bytes().splitlines(True)[:-1]
    place = places_of(lines, text)[0]
    with pytest.raises(fc.InputError, match="lost"):
        analyze([*lines[:place], *lines[place + 1 :]])


def test_a_whole_log_cut_at_any_line_is_read():
    for end in range(1, len(NEW), 2):
        run = analyze(NEW[:end])
        assert not run.summary["complete"]
        assert run.funnel()["waiting"].min() >= 0
        assert run.stages()["days"].sum() == pytest.approx(run.candidates["wait"].sum())


def test_an_event_from_a_later_release_may_take_a_number():
    place = places_of(NEW, b'"notice":"held"')[0]
    assert analyze(edited(NEW, place, event="nudged")).summary == analyze(NEW).summary


def test_odds_are_unknown_in_a_log_that_stops_before_the_close():
    lines = log_of("rising-scores").splitlines(keepends=True)
    odds = analyze(lines[: len(lines) // 2]).odds([0, 1, 2, 3])
    assert odds["on_hold"].min() > 0
    assert odds["odds"].null_count() == 4
    assert analyze(lines).odds([0, 1])["odds"].min() > 0
