"""Every row is used, combined or left out, and people are named."""

import json
from pathlib import Path

import polars as pl
import pytest
from helpers import FIXTURES, QUICKNET, write

import fairco_sim as fc

VOTES = """Spring panel
talk,reviewer,score
T1,R1,4
T1,R2,
T1,R3,2
T2,R1,5
T3,R1,n/a
T4,R1,1,see email
T5,R1,1
Average,,3
"""
READ = ["--cohort", 1, "--scale", "0:5", "--combine", "mean", "--skip-missing"]
LEFT_OUT = [
    (1, None, "above the header ('Spring panel')"),
    (4, "T1", "'score' has no number ('')"),
    (7, "T3", "'score' has no number ('n/a')"),
    (8, "T4", "there are more cells than the header's 3"),
    (10, None, "a footer ('Average')"),
]


def preview(content, **options):
    return fc.draw(write("t", content), 1, dry_run=True, **options)


def scores(content, **options):
    return dict(preview(content, **options).candidates.select("id", "score").rows())


def notes(content, **options):
    return " ".join(preview(content, **options).summary["notes"])


def test_the_screen_the_json_and_the_file_tell_one_story(fairco):
    write("t", VOTES)
    shown = " ".join(fairco("select", "t", *READ, "--out", "d").stdout.split())
    for words in (
        "9 rows became 3 candidates, and 2 people were left out.",
        "Ids are from 'talk' (guessed), and scores from 'score'.",
        "Best: T2, with 5. Worst: T5, with 1.",
        "That leaves out 'T3'. Other rows keep 'T1' in.",
        "at line 8. That leaves out 'T4'.",
    ):
        assert words in shown
    assert pl.read_csv("d/left-out.csv").rows() == LEFT_OUT
    reading = json.loads(fairco("select", "t", *READ, "--dry-run", "--json").stdout)["reading"]
    assert [tuple(row.values()) for row in reading["left_out"]] == LEFT_OUT
    assert [reading[key] for key in ("rows", "header", "used", "combined")] == [10, 1, 3, 1]
    assert reading["combined_into"] == {"T1": [3, 5]}


def test_a_clean_table_leaves_no_list_and_an_old_list_goes_with_its_draw(fairco):
    fairco("select", write("t", VOTES), *READ, "--out", "d")
    fairco("select", write("t", "id,score\na,1\nb,5\n"), *READ, "--out", "d", "--force")
    assert not Path("d/left-out.csv").exists()


def test_a_commitments_list_stays_when_it_is_revealed(fairco, clock):
    clock("2023-08-23T15:10:00Z")
    fairco("select", write("t", VOTES), *READ, "--draw-at", QUICKNET[1000][0], "--out", "d")
    fc.reveal("d", "t", signature=QUICKNET[1000][1])
    assert pl.read_csv("d/left-out.csv").rows() == LEFT_OUT


def test_a_batch_shows_its_scores_and_keeps_its_list(fairco):
    live = fc.open_round("round", 1, scale="5:0", combine="mean", skip_missing=True)
    shown = " ".join(fairco("round", "add", "round", write("t", VOTES), "--dry-run").stdout.split())
    assert "Best: T5, with 1." in shown
    assert "T1 3 T2 5 T5 1" in shown
    assert live.add("t", seed="a").scores == {"T1": 3, "T2": 5, "T5": 1}
    assert pl.read_csv("round/left-out-1.csv").rows() == LEFT_OUT


@pytest.mark.parametrize(
    ("missing", "said"),
    [
        (range(0, 12, 2), "by 'area': 6 of 20 in 'north', but none of the 20 in 'south'."),
        (range(6), None),
        (range(0, 4, 2), None),
    ],
    ids=["one group", "both groups", "too few to tell"],
)
def test_it_says_when_those_left_out_are_mostly_of_one_group(missing, said):
    rows = (f"P{n},{['north', 'south'][n % 2]},{'' if n in missing else 1}\n" for n in range(40))
    found = notes("id,area,score\n" + "".join(rows), skip_missing=True)
    assert said in found if said else "unevenly" not in found


def test_the_real_exams_missing_marks_are_all_in_reserved_categories(real_data):
    options = {"score": "marks", "scale": "0:360", "skip_missing": True, "dry_run": True}
    summary = fc.draw(real_data / "jee_2024.csv", 10, **options).summary
    assert (summary["candidates"], summary["reading"]["people_left_out"]) == (36_368, 11_880)
    assert "none of the 14,083 in 'gen'" in " ".join(summary["notes"])


def test_a_vote_that_is_there_twice_is_named_but_equal_votes_are_not():
    votes = "paper,judge,score\nA,x,1\nA,y,0\nA,y,0\nB,x,1\nB,y,1\n"
    assert "several rows for 'A', at lines 3, 4" in notes(votes, combine="mean")
    assert "several rows" not in notes(votes.replace("A,y,0\nB", "A,z,0\nB"), combine="mean")
    assert "copies" not in notes("paper,score\nA,1\nA,1\nB,0\n", combine="mean")
    assert "nothing to combine" in notes("paper,score\nA,1\nB,0\n", combine="mean")


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("id,score\na,2\na,6\nb,1\n", {"combine": "sum", "scale": "0:8"}, {"a": 1, "b": 1 / 8}),
        ("id,x,y\na,1,1\n", {"score": ["x", "y"], "combine": "sum", "scale": "2:10"}, {"a": 0}),
        ("l,f,score\nOak,Jo,1\nOak,,0\n", {"id": ["f", "l"]}, {"Jo Oak": 1, "Oak": 0}),
        ("a,1\nb,0\n", {"score": "#2", "header": "none"}, {"a": 1, "b": 0}),
        ("id,score\nx,1\nid,score\nb,0\n", {"header": 3}, {"b": 0}),
        ("id,score\na,1\nb,0\nc,1\n", {"rows": (3, 3)}, {"b": 0}),
        ("id,score\na,1\n\nscore,id\n0,b\n1,c\n", {"rows": "4:"}, {"b": 0, "c": 1}),
        ("id,score\na,1\n\nscore,id\n0,b\n1,c\n", {"rows": "5:5"}, {"b": 0}),
        (
            'id,score\nW,"Mark:###8: keen, yes"\nW,Mark:###6: fine\nV,\nV,Mark:###3: weak\n',
            {"combine": "mean", "scale": "0:10", "skip_missing": True},
            {"V": 0.3, "W": 0.7},
        ),
    ],
)
def test_each_way_of_reading_gives_its_scores_and_a_receipt_that_verifies(
    content, options, expected
):
    assert scores(content, **options) == pytest.approx(expected)
    fc.save(fc.draw("t", 1, **options), "d")
    assert fc.verify("d/receipt.json", "t").differences == []


@pytest.mark.parametrize(
    ("content", "count", "said"),
    [
        ("Name,Class\nInfants,\nAl,K\nBo,K\nJuniors,\nCy,J\n", 5, "2 ('Infants'), 5 ('Juniors')"),
        ("No,Name\n1,Al\n2,Bo\n3,Cy\n4,\n", 4, "read as applicants: line 5 ('4')"),
        ("Spring list\nName\nAl\nBo\nCy\n3 children\n", 4, "line 6 ('3 children')"),
        ("id,score\nP1,1\nP2,0\nP3,0\nSchnitt,0.3\n", 4, "line 5 ('Schnitt')"),
        ("id,score\na,1\nb,0\nc,1 - withdrawn\n", 3, "at line 4 ('1 - withdrawn'), for 'c'"),
        ("id,score\nBo\xa0Yew,1\nBo Yew,0\n", 2, "by invisible characters"),
        ("id,score\na,1\nb,0\n\nAverage,0.5\nMax,1\nMin,0\n", 2, "('Average', 'Max', 'Min')"),
        ("id,score\na,1\nb,0.5\nClass average,0.75\n", 2, "a footer ('Class average')"),
        ("id,score\na,1\nb,0.5\nGrand total,\n", 2, "a footer ('Grand total')"),
        ("id;score\na;1\nb;0,5\nDurchschnitt;0,75\n", 2, "a footer ('Durchschnitt')"),
    ],
)
def test_a_row_that_may_not_be_what_it_seems_is_named(content, count, said):
    summary = preview(content, policy="uniform").summary
    assert summary["candidates"] == count
    assert said in " ".join(summary["notes"])


@pytest.mark.parametrize(
    "content", ["Name,Class\nAl,K\nBo,K\nCy,J\nDi,J\n", "id,score\n1,1: yes\n2,0: no\n3,0: no\n4,0"]
)
def test_an_ordinary_table_gets_no_such_note(content):
    assert not {"unlike", "remark,"} & set(notes(content, policy="uniform").split())


@pytest.mark.parametrize(
    "content",
    [
        "When,Name,Child,score\n2025-03-01 10:00,Lee,Al,1\n2025-03-01 10:05,Lee,Bo,0\n",
        "When,Parent email,score\n2025-03-01 10:00,l@x,1\n2025-03-01 10:05,l@x,0",
        "Applicant,Project title,Reviewer,score\nAl,Bees,Kim,1\nBo,Bees,Lou,0\n",
        "id,name,project_id,score\n1,Al,7,1\n2,Bo,7,0\n",
    ],
)
def test_people_who_share_a_parent_or_a_project_raise_no_doubt(content):
    summary = preview(content).summary
    assert (summary["candidates"], "Each row was read" in " ".join(summary["notes"])) == (2, False)


def test_an_event_is_not_taken_for_the_header_of_the_rows_asked_for():
    events = "id,event,time\n1,applied,2025-01-13\n2,applied,2025-01-14\n2,accepted,2025-02-01\n"
    assert fc.analyze(write("t", events), rows="3:").candidates["wait"].to_list() == [18]


def test_rows_that_were_not_asked_for_are_listed_by_id():
    left_out = preview("id,score\na,1\nb,0\n", rows=":2").summary["reading"]["left_out"]
    assert left_out == [{"line": 3, "id": "b", "reason": "outside the rows asked for"}]


def test_a_date_years_after_all_others_is_pointed_out():
    rows = "id,applied,decided\nA,2025-01-05,2025-02-05\nB,2025-01-09,{}-02-01\n"
    for year in (2025, 2052):
        said = " ".join(fc.analyze(write("t", rows.format(year))).summary["notes"])
        assert ("('2052-02-01'), for 'B', is 9,857 days after" in said) == (year == 2052)


def test_a_sum_must_fit_the_scale_though_each_vote_does():
    with pytest.raises(fc.InputError, match="the sum of 'score' runs from 1 to 9"):
        preview("id,score\na,4\na,5\nb,1\n", combine="sum", scale="0:8")


def test_a_label_is_no_score_unless_every_cell_has_it():
    with pytest.raises(fc.InputError, match="no number at line 3"):
        preview("id,score\na,1\nb,Days late: 1\n")


@pytest.mark.parametrize(
    "content",
    [
        "id,project,score\n1,A,1\n2,A,0\n3,A,1\n",
        "id,school_id,score\n1,A,1\n2,A,0\n3,A,1\n",
        "id,score\na,1\nb,0\nc,1\n\nKey,Meaning\nx,absent\n",
        "id,score\na,1\nPanel B\nid,score\nb,0\nc,1\n",
        "id,score\na,1\n\nd,absent\n\nb,0\n\nc,1\n",
        "id,score\na,1\nAnn,\nJustin Case,absent\nb,0\nc,1\n",
    ],
    ids=[
        "a shared project",
        "a shared school",
        "a key below",
        "sections",
        "gaps throughout",
        "words",
    ],
)
def test_a_table_that_only_looks_doubtful_is_read(content):
    assert len(scores(content, skip_missing=True)) == 3


@pytest.mark.parametrize(
    "receipt", sorted((FIXTURES / "misread-0.2").glob("*.json")), ids=lambda path: path.stem
)
def test_a_receipt_verifies_though_its_table_is_now_asked_about_or_read_otherwise(receipt):
    (table,) = set(receipt.parent.glob(f"{receipt.stem}.*")) - {receipt}
    assert fc.verify(receipt, table).differences == []


def test_an_error_that_was_saved_as_0_is_no_score():
    with pytest.raises(fc.InputError, match=r"(?s)no number at row 2 \('#DIV/0!'\).*2 candidates"):
        fc.draw(FIXTURES / "misread-0.2" / "error-cell.ods", 1)


def test_a_scenario_still_opens_where_a_draw_would_ask():
    people = {"file": str(FIXTURES / "misread-0.2" / "reviews.csv"), "arrivals": "poisson"}
    warnings = fc.check_scenario({"cohort": 1, "window": 1, "candidates": [people]})
    assert "The rows may be reviews" in warnings[0]


def test_a_scenario_still_skips_a_row_whose_guessed_id_is_missing():
    write("t", "Nick,score\nAl,0.9\nTBA,1\nBo,0.4\n")
    people = {"file": "t", "arrivals": "poisson", "missing": "TBA", "skip_missing": True}
    loaded = fc.load_scenario({"cohort": 1, "window": 1, "candidates": [people]})
    assert loaded.expected_candidates == 2


HISTORY = """id,editor,received,closed
A,Oak,2025-01-02,2025-03-01
B,Ash, guest,2025-01-05,2025-02-20
C,Oak,2025-01-09,2025-04- 11
id,editor,Date received,closed
D,Yew, deputy,2025-01-12,2025-03-15
E,Oak,someday,2025-02-25
F,Oak,2025-01-20,2025-02-25
"""


def test_every_bad_date_and_long_row_of_a_history_is_named(fairco):
    write("t", HISTORY.replace("id,editor,received", "id,editor,received date"))
    assert "lines 3, 6, for 'B', 'D'" in fairco("analyze", "t", status=2).stderr
    fairco("analyze", "t", "--skip-missing", "--out", "tables")
    assert pl.read_csv("tables/candidates.csv")["wait"].to_list() == [58, 36]
    left_out = pl.read_csv("tables/left-out.csv")
    assert left_out["id"].to_list() == ["B", "C", None, "D", "E"]
    assert left_out["reason"][1] == "'closed' has no readable time ('2025-04- 11')"


def test_an_event_with_a_bad_time_takes_its_case_with_it():
    events = "id,event,time\nA,applied,2024-01-05\nA,accepted,x\nB,applied,2024-01-06\n"
    history = fc.analyze(write("t", f"{events}B,rejected,2024-01-09\n"), skip_missing=True)
    assert history.candidates.select("id", "wait").rows() == [("B", 3)]
    assert [row["line"] for row in history.summary["reading"]["left_out"]] == [2, 3]


@pytest.mark.parametrize(
    "cells",
    [
        ("Montag, 13. Januar 2025 um 09:10:00", "Di., 4. März 2025 um 21:10 Uhr"),
        ("lundi 13 janvier 2025 à 9h10", "mar. 4 mars 2025 21:10"),
        ("13 de enero de 2025 a las 09:10", "mar, 4 mar 2025 21:10"),
        ("lunedì 13 gennaio 2025 alle ore 09:10", "4 marzo 2025 21:10"),
        ("segunda-feira, 13 de janeiro de 2025 às 09:10", "4 de março de 2025 21:10"),
        ("maandag 13 januari 2025 om 09:10", "4 mrt. 2025 21:10"),
        ("13 stycznia 2025 09:10", "4 marca 2025 r. 21:10"),
        ("den 13 januari 2025 kl. 09:10", "4 mars 2025 21:10"),
        ("13. tammikuuta 2025 klo 09:10", "4. maaliskuuta 2025 21:10"),
        ("2025. január 13. 09:10", "2025. március 4. 21:10"),
        ("13 января 2025 г., 09:10", "4 марта 2025 21:10"),  # noqa: RUF001
        ("13. Januar 2025 09:10", "4 de marzo de 2025 21:10"),
        ("13-janv.-2025 09:10", "04-MARS-2025 21:10"),
    ],
    ids=lambda cells: cells[0],
)
def test_months_and_days_in_other_languages(cells):
    history = fc.analyze(write("t", "id;applied;decided\nA;{};{}\n".format(*cells)))
    assert (str(history.opens), history.candidates["wait"][0]) == ("2025-01-13 09:10:00", 50.5)


def test_a_month_that_two_languages_spell_alike_is_read_only_if_the_rest_tell_which():
    def opens(second):
        return fc.analyze(write("t", f"id;applied;decided\nA;3 listopada 2025;{second}\n")).opens

    assert (opens("3 grudnia 2025").month, opens("3. prosinca 2025").month) == (11, 10)
    with pytest.raises(fc.InputError, match="no readable time"):
        opens("9 listopada 2025")
