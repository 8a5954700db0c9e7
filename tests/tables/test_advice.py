"""Advice is tried before it is given, so whoever follows it gets what it promised."""

import json
from contextlib import redirect_stderr, redirect_stdout
from io import BytesIO, StringIO, TextIOWrapper

import pytest
import typer
from helpers import advice_in, scenario, write
from hypothesis import example, given, settings, strategies as st

import fairco_sim as fc
from fairco_sim.cli import app
from fairco_sim.tables import source

COMMAND = typer.main.get_command(app)  # built once, since thousands are run


def attempt(command):
    """The summary, or else the refusal."""
    with redirect_stdout(out := TextIOWrapper(BytesIO())), redirect_stderr(error := StringIO()):
        status = COMMAND.main([*map(str, command), "--json"], standalone_mode=False)
    assert status in (None, 2)
    return error.getvalue() if status else json.loads(out.buffer.getvalue())


def select(content, flags=""):
    return ["select", write("t", content), "--cohort", 2, "--dry-run", *flags.split()]


def analyze(content, flags=""):
    return ["analyze", write("t", content), *flags.split()]


def follow_all(command, met=()):
    """Follow every piece of advice, and each that it leads to. Gives the summaries reached."""
    result = attempt(command)
    if isinstance(result, dict):
        return [result]
    assert result.partition("\n")[0] not in met, command
    assert len(met) < 8, command
    reached = []
    for advice in advice_in(result):
        followed = advice.followed(command)
        ends = follow_all(followed, (*met, result.partition("\n")[0]))
        if advice.count is not None:
            assert {end["candidates"] for end in ends} <= {advice.count}, (advice, command)
            is_sure = "once the scale" not in advice.gives
            assert isinstance(attempt(followed), dict) == is_sure, (advice, command)
        reached += ends
    return reached


REVIEWS = "id,proposal_id,assessor,score\n" + "".join(
    f"{n},P{n // 3},a{n % 3},0.{n}\n" for n in range(9)
)
TWO_TABLES = "Projects\nproject_id;score\n1;0,4\n2;0,3\nVoters\nvoter_id;share\n7;0,5\n8;0,9\n"
SURNAMES = "Last name,First name,score\nOak,Ivy,0.2\nOak,Jo,0.8\nYew,Ivy,0.4\nYew,Kim,0.1\n"
BY_REVIEWER = "Reviewer,Org,score\nKim,A,0.7\nKim,B,0.5\nLou,A,0.6\nLou,B,0.4\n"
TIMED_REVIEWS = "When," + BY_REVIEWER.replace("\n", "\n2025-03-01 11:0{},", 4).format(*"1234")
FORMS = "When,Name,Email,score\n" + "".join(
    f"2025-03-01 11:0{n},{name},{name}@example.org,1\n" for n, name in enumerate(["Al", "Cy", "Cy"])
)
REORDERED = "id,talk,score\na,0.1,0.8\nb,0.9,0.3\nid,score,talk\nc,0.9,0.2\n"
MERGED = "Proposal,Reviewer,score\nP1,Kim,0.7\n,Lou,0.5\nP2,Kim,0.9\n,Lou,0.2\n"
BLANK_IDS = "Nickname,Form,score\nAl,7A,0.9\n,7A,1\n,7B,0.4\n"


@pytest.mark.parametrize(
    ("command", "advised"),
    [
        (lambda: select(TWO_TABLES, "--id project_id"), {"--rows 3:4": 2}),
        (lambda: select(TWO_TABLES, "--id project_id --skip-missing"), {"--rows 3:4": 2}),
        (
            lambda: select("id,score\na,1\nb,0\nIneligible\nid,score\nc,1\n"),
            {"--rows 2:3": 2, "--rows 6:6": 1, "--rows 2:6 --skip-missing": 3},
        ),
        (lambda: select(REVIEWS), {"--id proposal_id --combine mean": 3, "--id id": 9}),
        (lambda: select(REVIEWS, "--combine median"), {"--id proposal_id": 3, "--id id": 9}),
        (lambda: select("a\t0.9\nb\t0.4\nc\t0.1\n"), {"--score #2": 3}),
        (
            lambda: select("a\t0.9\nb\t0.4\nc\t0.1\n", "--score 0.9"),
            {"--header 1": 2, "--header none --score #2": 3},
        ),
        (
            lambda: select("entry,0,1\nx,7,8\ny,3,4\n", "--score #2 --score #3 --scale 1:10"),
            {"--header 1": 2},
        ),
        (lambda: select("a,0.5\nid,score\nb,0.7\n"), {"--rows 1:": 2, "--header 2": 1}),
        (lambda: select("Oak\nYew\n", "--policy uniform"), {"--header 1": 1, "--header none": 2}),
        (lambda: select("name\nOak\nYew\n"), {"--policy uniform": 2}),
        (lambda: select(BLANK_IDS), {"--id #row": 3}),
        (lambda: select(BLANK_IDS, "--skip-missing"), {"--id #row": 3}),
        (
            lambda: select("Returning,score\nYes,1\nNULL,0.5\nYes,0\nNULL,1\n", "--skip-missing"),
            {"--id #row": 4},
        ),
        (lambda: select(SURNAMES), {"--id Last name --id First name": 4, "--id #row": 4}),
        (
            lambda: select(SURNAMES, "--combine mean"),
            {"--id Last name --id First name": 4, "--id #row": 4},
        ),
        (
            lambda: select("Year,Surname,File no\n2031,Oak,51\n2031,Yew,52\n", "--policy uniform"),
            {"--id File no": 2, "--id #row": 2},
        ),
        (lambda: select("id,score\na,1.2\nb,4.5\n"), {"--scale 1.2:4.5": 2, "--scale 4.5:1.2": 2}),
        (lambda: select("id,score\na,+2\nb,-2\nc,0\nd,+1"), {"--scale -2:2": 4, "--scale 2:-2": 4}),
        (
            lambda: select("id,score\na,15\nb,43567821234\n"),
            {"--scale 15:43567821234": 2, "--scale 43567821234:15": 2},
        ),
        (
            lambda: select("id,score\na,16\nb,2\nc,8\n", "--policy offline-ratio"),
            {"--scale 0:16": 3, "--scale 16:2": 3},
        ),
        (lambda: select("id,score\na,1\nb,7\n", "--scale 1:5"), {}),
        (lambda: select(BY_REVIEWER), {"--id Org --combine mean": 2}),
        (lambda: select(BY_REVIEWER, "--combine mean"), {"--id Org": 2}),
        (lambda: select(TIMED_REVIEWS), {"--id Org --combine mean": 2, "--id When": 4}),
        (lambda: select(FORMS), {"--id Name --id Email --combine last": 2, "--id When": 3}),
        (lambda: select(MERGED), {}),
        (lambda: select(REORDERED), {"--rows 2:3": 2, "--rows 5:5": 1}),
        (
            lambda: select(REORDERED, "--rows 2:9 --skip-missing"),
            {"--rows 2:3": 2, "--rows 5:5": 1},
        ),
        (
            lambda: select("id,score\na,1\nb,0\nIneligible,\nc,1\n"),
            {"--rows 2:3": 2, "--skip-missing": 3},
        ),
        (lambda: select("id,score\na,1\nb,0\nAl Oak,\nc,1\n"), {"--skip-missing": 3}),
        (
            lambda: select("Email,Forename,Surname,score\np@x,Al,Oak,1\np@x,Bo,Oak,0\n"),
            {"--id Forename --id Surname": 2, "--id #row": 2},
        ),
        (
            lambda: select("id,score\na,1\nb,0\n\nIneligible,\nc,1\n"),
            {"--rows 2:3": 2, "--skip-missing": 3},
        ),
        (lambda: select(MERGED, "--id Proposal --combine mean --skip-missing"), {}),
        (lambda: select("Name,score,,Name,score\nAl,0.5,,Di,0.9\n"), {}),
        (lambda: select("Name,Name\nAl,Di\n", "--policy uniform"), {}),
        (lambda: select('a,b,score\nx,1,0.5\n",2,0.6\ny,3,0.7\n",4,0.9\n'), {}),
        (
            lambda: select("Al Oak,K\nBo Yew,1\nCy Ash,2\n", "--policy uniform"),
            {"--header 1": 2, "--header none": 3},
        ),
        (
            lambda: select("Name,DOB\nJo,2001-02-03\nJo,2002-03-04\n", "--policy uniform"),
            {"--id Name --id DOB": 2, "--id #row": 2},
        ),
        (lambda: select("id,Judge 1,Judge 2\na,1,0\n"), {"--score Judge 1 --score Judge 2": 1}),
        (lambda: select("Name,Class\nAl,north\nBo,south\n"), {"--policy uniform": 2}),
        (
            lambda: analyze(
                "id,applied,decided\nA,2024-01-05,TBD\nB,2024-01-09,2024-02-01\nC,2024-01-09,2024-02-01"
            ),
            {"--missing TBD": 3},
        ),
        (lambda: select("id,score\na,\nb,\n"), {}),
        (lambda: select("id,score\na,1\nb,see note 3\n"), {}),
        (lambda: select("id,sex,age,a,b,c\nx,1,20,1,1,1\ny,2,30,2,2,2\n"), {}),
        (
            lambda: analyze(
                "project,ticket,opened,closed\nA,4,2024-01-05,\n,5,2024-01-09,2024-06-01"
            ),
            {"--id ticket": 2, "--id #row": 2},
        ),
        (
            lambda: analyze("id,applied,decided\nA,2024-01-05,2024-03- 2\nB,2024-01-09,2024-02-01"),
            {"--skip-missing": 1},
        ),
        (
            lambda: analyze(
                "id,event,time\nA,aplied,2024-01-05\nB,applied,2024-01-06\nA,accepted,2024-02-01"
            ),
            {"--means aplied=applied": 2},
        ),
    ],
    ids=lambda value: " | ".join(value) if isinstance(value, dict) else "",
)
def test_what_is_advised_and_nothing_else(command, advised):
    command = command()
    assert {" ".join(each.flags): each.count for each in advice_in(attempt(command))} == advised
    assert bool(follow_all(command)) == bool(advised)


def test_advice_to_read_a_second_table_says_which_column_would_be_the_score():
    refusal = attempt(select("Name,score\nAl,1\nBo,0\n\nLate\nPupil,Years\nDi,1\n"))
    assert "and its 'Years' is 'score', with --rows 2:7" in refusal


def test_each_of_two_tables_is_offered_by_its_title():
    refusal = attempt(select("Ineligible\nid,score\na,1\n\nEligible\nid,score\nb,1\nc,0\n"))
    assert "first table alone, titled 'Ineligible', with --rows 3:3" in refusal
    assert (
        "second alone, titled 'Eligible', with --rows 7:8: 2 candidates, with 3 rows not" in refusal
    )


@pytest.mark.parametrize("columns", ["id,score", "id,score,Notes", "id,Form"])
def test_someone_in_both_tables_is_no_page_mark_in_the_second(columns):
    twice = f"{columns}\na,.5\n\nSecond\n{columns}\na,.5\nb,0\n"
    flags = "--rows 6:7" + " --policy uniform" * ("score" not in columns)
    assert attempt(select(twice, flags))["candidates"] == 2


def test_a_scale_is_asked_for_and_never_invented():
    refusal = attempt(select("id,score\na,1.2\nb,3\nc,4.5\n"))
    for words in ("runs from 1.2 to 4.5", "changes the chances", "--scale WORST:BEST"):
        assert words in refusal


def test_a_tighter_scale_is_named_only_if_it_keeps_chances_in_proportion():
    table = write("t", "id,score\n" + "".join(f"R{n},{16 if n else 2}\n" for n in range(4)))

    def drawn(seats, scale):
        return fc.draw(table, seats, policy="offline-ratio", scale=scale, dry_run=True)

    assert "--scale 0:16" in drawn(3, "0:20").summary["notes"][-1]
    assert drawn(3, "0:16").candidates["probability"].to_list() == [0.12, 0.96, 0.96, 0.96]
    write("t", "id,score\na,16\nb,2\nc,2\nd,2\n")
    assert "--scale" not in " ".join(drawn(3, "0:20").summary["notes"])


def test_a_large_table_is_tried_on_a_sample_that_keeps_the_rows_at_fault(monkeypatch):
    monkeypatch.setattr(source, "_TRIED_WHOLE", 30)
    monkeypatch.setattr(source, "_SAMPLED", 11)
    rows = "".join(f"P{n},{'' if n == 90 else 0.5}\n" for n in range(100))
    refusal = attempt(select(f"id,score\n{rows}"))
    assert "the counts are for a sample" in refusal
    assert "with --skip-missing: 10 candidates, 1 left out ('P90')" in refusal


def test_a_scenario_is_advised_in_keys_that_work():
    write("t", TWO_TABLES)
    people = {"file": "t", "arrivals": "poisson"}
    with pytest.raises(fc.InputError, match='with `rows: "3:4"`: 2 candidates'):
        scenario(people)
    assert scenario(people | {"rows": "3:4"}).expected_candidates == 2


def test_a_round_is_advised_only_what_it_can_still_do():
    live = fc.open_round("round", 1)
    with pytest.raises(fc.InputError, match=r"(?s)--score Mark: 1 cand.*open another round"):
        live.add(write("t", "id,Mark\na,1\n"), seed="a")
    live.add(write("t", "id,score\na,1\n"), seed="a")
    with pytest.raises(fc.InputError) as refusal:
        live.add(write("t", "id,score\nb,1\n,0\n"), seed="b")
    assert [each.flags for each in advice_in(str(refusal.value))] == [["--skip-missing"]]


def test_a_round_asks_for_whole_names_and_is_never_advised_to_number_its_rows():
    live = fc.open_round("round", 1)
    for content in (SURNAMES.replace("Oak,Jo", "Elm,Jo").replace("Yew,Kim", "Fir,Kim"), SURNAMES):
        with pytest.raises(fc.InputError, match="--id 'Last name' --id 'First name'") as refusal:
            live.add(write("t", content), seed="a")
        assert "#row" not in str(refusal.value)


CELLS = {
    "id": ["", "n/a", "NULL", "P1", "Total"],
    "name": ["", "Oak"],
    "reviewer": ["", "R1"],
    "score": ["", "n/a", "tbd", "999", "-1", "7", "1,250", "#DIV/0!", "2;3", "0..7"],
    "applied": ["", "soon", "2024-13-45", "03/04/2024", "2024-01-05T10:00+01:00"],
    "decided": ["", "?", "2023-01-01", "2024-03- 20"],
}


@st.composite
def damaged(draw, columns):
    """A sound table, with some cells spoiled and some of the accidents that exports have."""
    names = draw(st.permutations(columns))[: draw(st.integers(len(columns) - 1, len(columns)))]
    top, votes = draw(st.sampled_from([1, 10])), draw(st.sampled_from([1, 1, 2]))
    rows = [
        {
            "id": f"P{n // votes}",
            "name": ["Oak", "Yew", "Ash", "Elm", "Fir", "Box", "Bay"][n // votes],
            "reviewer": f"R{n % 2}",
            "score": f"{top * (n * 3 % 7 + 1) / 8:g}",
            "applied": f"2024-01-{n + 13}",
            "decided": f"2024-03-{n + 13}",
        }
        for n in range(draw(st.integers(2, 7)))
    ]
    for name in draw(st.lists(st.sampled_from(names), max_size=3)):
        draw(st.sampled_from(rows))[name] = draw(st.sampled_from(CELLS[name]))
    renamed = draw(st.sampled_from([{}, {}, {"id": "School"}, {"score": "Mark"}, {"id": "paper"}]))
    lines = [[renamed.get(name, name) for name in names], *([r[n] for n in names] for r in rows)]
    accidents = [
        lambda: lines.pop(0),
        lambda: lines.insert(0, ["Spring round"]),
        lambda: lines.append(lines[-1]),
        lambda: lines[-1].append("stray"),
        lambda: lines.extend([["Staff"], ["staff_id", "age", "desk"], ["S1", "1", "0.5"]]),
        lambda: lines.append(["Exported on Monday"]),
    ]
    for accident in draw(st.lists(st.sampled_from(accidents), max_size=2, unique=True)):
        accident()
    return "".join("|".join(cells) + "\n" for cells in lines)


def assert_adds_up(summary, content):
    reading = summary["reading"]
    parts = [reading[key] for key in ("header", "used", "combined")] + [len(reading["left_out"])]
    filled = [line for line in content.splitlines() if line.strip("|")]
    assert (sum(parts), reading["rows"]) == (len(filled), len(filled))
    assert reading["used"] == summary["candidates"]


@settings(max_examples=100)
@given(
    damaged(["id", "name", "reviewer", "score"]),
    st.sampled_from(["", "", "--skip-missing", "--combine mean", "--scale 0:10", "--id name"]),
)
@example(REVIEWS, "")
def test_following_any_advice_on_a_table_gives_the_count_promised(content, flags):
    for summary in follow_all(select(content, flags)):
        assert_adds_up(summary, content)


@settings(max_examples=60)
@given(damaged(["id", "applied", "decided"]), st.sampled_from(["", "--skip-missing"]))
def test_following_any_advice_on_a_history_gives_the_count_promised(content, flags):
    for summary in follow_all(analyze(content, flags)):
        assert_adds_up(summary, content)
