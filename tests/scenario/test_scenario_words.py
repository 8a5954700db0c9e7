"""Scenarios in the organiser's own words: dates, scales and units."""

from datetime import date, datetime

import pytest
from helpers import at, crowd, scenario, write

import fairco_sim as fc


@pytest.mark.parametrize(
    ("text", "days"),
    [("3 months", 91.3125), ("1 Year", 365.25), ("1h 30min", 1 / 16), ("2 wks", 14), ("weekly", 7)],
)
def test_durations(text, days):
    assert scenario(deliberation=text).deliberation.value == pytest.approx(days)


@pytest.mark.parametrize("text", ["487/month", "487 per month", "16 a day", "112 / Week"])
def test_rates(text):
    people = {"arrivals": {"kind": "poisson", "rate": text}, "scores": 0.5}
    assert scenario(people).expected_candidates == pytest.approx(160)


def test_words_and_percentages():
    loaded = scenario(crowd(accepts="57%", scores="80%"), notify="weekly")
    assert (loaded.candidates[0].accepts, loaded.candidates[0].scores.value) == (0.57, 0.8)
    assert loaded.notify.every.value == 7
    assert loaded.with_settings({"notify.every": "daily"}).notify.every.value == 1
    assert scenario(crowd(scores="80%"), scale=[0, 100]).candidates[0].scores.value == 80


@pytest.mark.parametrize(
    ("closes", "days"),
    [
        *((day, 76) for day in ("2027-03-31", "31/03/2027", "March 31, 2027")),
        (date(2027, 3, 31), 76),
        ("2027-01-16 6:00", 1.25),
    ],
)
def test_a_bare_closing_date_means_the_end_of_that_day(closes, days):
    dated = scenario(opens="2027-01-15", closes=closes, window=None)
    assert dated.window == fc.load_scenario(dated.to_dict()).window == days
    assert dated.with_settings({"window": "1w"}).window == 7


def test_a_story_has_dates_and_the_organisers_scale(fairco):
    run = fc.simulate(
        scenario(at(["2027-01-17"], 4.5, name="a"), opens="2027-01-15", scale=[1, 6]), log="log"
    )
    assert run.story("a-1").row(0) == (
        2,
        0,
        "Applied, with score 4.5 and group 'a'",
        datetime(2027, 1, 17),
    )
    assert run.candidates["score"][0] == 0.7
    assert run.durations("score")["score"][0] == "4.5 to 5"
    assert "Sun 17 Jan 2027" in fairco("analyze", "log", "--candidate", "a-1").stdout


@pytest.mark.parametrize(
    ("on_scale", "on_unit"),
    [
        ("uniform", "uniform"),
        ({"kind": "normal", "mean": 3.5, "sd": 1}, {"kind": "normal", "mean": 0.5, "sd": 0.2}),
        ({"kind": "choice", "values": [1, 2, 6]}, {"kind": "choice", "values": [0, 0.2, 1]}),
        ({"kind": "beta", "a": 2, "b": 3}, {"kind": "beta", "a": 2, "b": 3}),
        (lambda rng, n: 1 + 5 * rng.random(n), lambda rng, n: rng.random(n)),
    ],
)
def test_a_scale_changes_the_words_and_not_the_round(on_scale, on_unit):
    one = scenario(crowd(scores=on_scale), scale=[1, 6], stages=[{"noise": 0.5, "bar": 2}])
    other = scenario(crowd(scores=on_unit), stages=[{"noise": 0.1, "bar": 0.2}])
    one, other = fc.simulate(one).candidates, fc.simulate(other).candidates
    assert one["score"].to_list() == pytest.approx(other["score"].to_list())
    assert one["stage"].equals(other["stage"])


def dated(name, *times, **keys):
    rows = "".join(f"{name}{row},0.5,{time}\n" for row, time in enumerate(times))
    write(f"{name}.csv", f"id,score,when\n{rows}")
    return {"file": f"{name}.csv", "columns": {"time": "when"}, **keys}


def arrivals(*populations, **keys):
    run = fc.simulate(scenario(*populations, window=None, **keys))
    return dict(run.candidates.select("id", "arrived").rows())


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (["2025-03-01", "2025-03-21"], ["21/03/2025"]),
        (["2025-03-01T00:00Z", "2025-03-21T00:00Z"], ["2025-03-21T09:00+09:00"]),
        ([45717, 45737], ["2025-03-21"]),
        ([1740787200, 1742515200], ["2025-03-21T00:00Z"]),
    ],
)
def test_dated_files_share_one_calendar(first, second):
    files = dated("b", *second), dated("a", *first)
    assert arrivals(*files) == {"a0": 0, "a1": 20, "b0": 20}
    assert arrivals(*files, opens="2025-02-27") == {"a0": 2, "a1": 22, "b0": 22}
    with pytest.raises(fc.InputError, match="applies at 2025-03-01 00:00:00, before `opens`"):
        arrivals(*files, opens="2025-03-02")


def test_files_whose_times_are_not_dates_say_so():
    files = scenario(dated("a", 3, 4), dated("b", 9), cohort=1)
    assert "b.csv: its times are not dates" in " ".join(fc.check_scenario(files))


def test_a_file_may_give_only_times():
    write("t.csv", "Sent\n2025-03-04\n2025-03-01\n2025-03-02\n")
    people = {"file": "t.csv", "columns": {"time": "sent"}, "scores": "uniform", "name": "p"}
    run = fc.simulate(scenario(people))
    assert run.candidates.select("id", "arrived").rows() == [("p-2", 0), ("p-3", 1), ("p-1", 3)]
    assert run.candidates["score"].n_unique() == 3


def test_a_files_scores_are_on_the_rounds_scale_unless_it_has_its_own():
    write("t.csv", "id,score\na,6\n")
    people = {"file": "t.csv", "arrivals": "poisson"}
    for keys, score in (({}, 1), ({"scale": [0, 10]}, 0.6)):
        assert fc.simulate(scenario(people | keys, scale=[1, 6])).candidates["score"][0] == score


def test_all_of_a_files_mistakes_are_reported_at_once(fairco):
    text = """\
cohrt: 5
window: 2m
scale: [1, 6]
candidates:
  - arrivals: poison
    scores: {kind: normal, mean: 7, sd: 1}
    accepts: 90
stages:
  - {reviewers: 2, reviews: 3, duration: 1h}
  - hours: {days: mon-fry, closed: [2027-05-03]}
"""
    lines = fairco("check", write("s.yaml", text), status=2).stderr.splitlines()
    expected = [
        "s.yaml:1: cohrt: unknown key",
        "s.yaml:2: window: unknown unit",
        "s.yaml:5: candidates[0].arrivals: unknown kind",
        "s.yaml:6: candidates[0].scores.mean: expected a number, at least 1 and at most 6",
        "s.yaml:7: candidates[0].accepts: expected a number, at least 0 and at most 1, but got 90. "
        "For a percentage, write 90%.",
        "s.yaml:9: stages[0].reviews: 3 reviews need as many different reviewers",
        "s.yaml:10: stages[1].hours.days: expected days",
        "s.yaml:10: stages[1].hours.closed[0]: a date needs `opens`",
    ]
    assert [line[: len(start)] for line, start in zip(lines, expected, strict=True)] == expected


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"opens": "02/01/2027"}, "opens: expected a date .* the month could come first"),
        ({"opens": "2027-02-30"}, "day is out of range|must be in range"),
        ({"opens": "2027-01-15T09:00Z"}, "has a time zone"),
        ({"closes": "2027-01-15"}, "closes: a date needs `opens`"),
        ({"opens": "2027-01-15", "closes": "2027-01-10"}, "before the round opens"),
        ({"opens": "2027-01-15", "closes": "2027-01-20"}, "makes it 6 days, not 10"),
        ({"scale": [3, 3]}, "^scenario: scale: The scale's two ends must differ, but both are 3.$"),
        ({"stages": [{}], "review": {"reviewers": 1, "duration": 1}}, "Make this one of them"),
        ({"stages": [{"name": "a"}, {"name": "a"}]}, r"stages\[1\].name: 'a' is taken"),
        ({"stages": [{"name": "draw"}]}, "a part of every round"),
        ({"stages": [{"reviewers": 2}]}, "duration: this key is required"),
        ({"stages": [{"hours": {"from": 9, "to": 5}}]}, "the afternoon, write 17:00"),
        ({"stages": [{"hours": {"from": 22, "to": 6}}]}, "past midnight. For work at night"),
        ({"stages": [{"starts": "dedline"}]}, "Did you mean 'deadline'"),
        ({"stages": [{}] * 21}, "stages: 21 is over the limit"),
        ({"stages": [{}, {"takes": "rejected"}]}, "only a stage with an `actor`"),
        ({"notify": "at the close"}, "Did you mean 'at-close'"),
        ({"actors": {"rival": "rival.py"}}, "actors.rival: expected an `async def`"),
    ],
)
def test_a_mistake_in_the_new_keys(keys, message):
    with pytest.raises(fc.InputError, match=message):
        scenario(**keys)


@pytest.mark.parametrize(
    ("people", "keys", "warning"),
    [
        ({"scores": {"kind": "normal", "mean": 0.6, "sd": 15}}, {}, "sd: 15 is wider than"),
        ({"scores": {"kind": "uniform", "high": 1}}, {"scale": [0, 100]}, "like scores on 0 to 1"),
        ({}, {"stages": [{"noise": 10}]}, "noise: 10 is wider than the whole scale"),
        ({}, {"stages": [{"duration": "2d", "hours": {"to": 8}}]}, "take 6 working days"),
        ({"reply": "2w"}, {"offers": {"expire": "3d"}}, "offers will lapse"),
        ({"patience": "3min"}, {}, "everyone gives up within a day"),
        ({"accepts": 0}, {}, "nobody will accept"),
    ],
)
def test_a_value_that_is_surely_unmeant_gets_a_warning(people, keys, warning):
    assert warning in fc.check_scenario(scenario(crowd(**people), **keys))[0]


def test_run_gives_those_warnings_too_and_the_examples_need_none(fairco):
    wide = ["--set", "candidates[0].scores.sd=15"]
    assert "wider than" in fairco("run", "hiring", *wide, "--no-report").stderr
    for name in fc.bundled_scenarios():
        assert fairco("run", name, "--no-report", "--engine", "batch").stderr == ""


@pytest.mark.parametrize("amount", ["200/month", 500])
def test_an_amount_in_place_of_arrivals_is_shown_how_to_write_it(amount):
    with pytest.raises(fc.InputError, match=r"Write \{kind: poisson, rate: 200/month\}, or"):
        scenario(crowd(arrivals=amount))
