"""The real draw, and its receipts."""

import json
import random
import re
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from helpers import CLOSED_FORM, FIXTURES, POLICIES, matches_chances, write
from hypothesis import given, settings, strategies as st

import fairco_sim as fc
from fairco_sim.lottery.formats import rules
from fairco_sim.lottery.formats.entries import Entries
from fairco_sim.lottery.formats.single_draw import pick

TABLE = FIXTURES / "format-1" / "applicants.csv"
GOLDEN = sorted(FIXTURES.glob("format-*/*.json"))


def table_of(scores):
    return write("t.csv", "id,score\n" + "".join(f"p{n:02},{s}\n" for n, s in enumerate(scores)))


@pytest.mark.parametrize("receipt", GOLDEN, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_golden_receipts_verify(receipt):
    """Never regenerate these: every later release must verify them as they are."""
    assert fc.verify(receipt, TABLE).differences == []


@pytest.mark.parametrize("path", sorted(TABLE.parent.glob("*.json")), ids=lambda path: path.stem)
def test_a_format_1_command_still_gives_its_receipt(path):
    receipt = json.loads(path.read_text("utf-8"))
    order = {"waitlist_order": "shuffled"} if receipt["options"]["waitlist"] else {}
    again = fc.draw(TABLE, seed=receipt["seed"], **receipt["options"], **order).receipt
    assert json.loads(json.dumps(again)) == receipt | {"version": fc.__version__}


def test_there_is_a_golden_receipt_for_every_policy():
    assert {json.loads(path.read_text("utf-8"))["options"]["policy"] for path in GOLDEN} == set(
        POLICIES
    )


def test_a_nested_waitlist_changes_no_chance_and_its_depths_are_exact():
    scores = [0.9, 0.1, 0.7, 0.55, 0.3, 1.0, 0.0]
    draw = fc.draw(table_of(scores), 2, seed="s", waitlist=4)
    counts = wins(draw, first=4, draws=1000)
    assert draw.receipt["format"] == 2
    assert draw.candidates["probability"].to_list() == pytest.approx(fc.probabilities(scores, 2))
    assert matches_chances(counts, 1000, fc.probabilities(scores, 4))


@settings(max_examples=400)
@given(
    st.lists(
        st.integers(0, 1000).map(lambda n: n / 1000) | st.sampled_from([0, 0.07, 1]),
        min_size=1,
        max_size=20,
    ),
    st.integers(1, 8),
    st.sampled_from(CLOSED_FORM),
    st.data(),
)
def test_the_exact_chances_are_the_closed_forms(scores, k, policy, data):
    choices = {"epsilon": [0.01, 0.3], "slope": [0.7, 1, 5], "alpha": [0.5], "band": [None, 0, 3]}
    takes = rules.POLICIES[policy].options
    options = {name: data.draw(st.sampled_from(choices[name])) for name in takes}
    drawn = {"seed": "x", "waitlist": data.draw(st.sampled_from([0, 1, 9]))}
    people = fc.draw(table_of(scores), k, policy=policy, **drawn, **options).candidates
    assert people["probability"].to_list() == pytest.approx(
        fc.probabilities(scores, k, policy, **options), abs=1e-9
    )
    assert people["selected"].sum() == min(k, len(scores))
    assert not people.filter(pl.col("probability") == 1 - pl.col("selected")).height


def wins(draw, first, draws=1500):
    """How often each is among the first so many, with a draw's input and rules and other seeds."""
    entries = Entries.of(draw.candidates["id"].to_list(), draw.candidates["score"].to_list())
    stated = rules.Rules.of(draw.receipt["options"])
    assert [
        entries.ids[at] for at in sorted(pick(entries, stated, "s")[: stated.cohort])
    ] == draw.receipt["cohort"]
    places = [at for seed in range(draws) for at in pick(entries, stated, str(seed))[:first]]
    return np.bincount(places, minlength=len(entries.ids))


@pytest.mark.parametrize(
    ("policy", "waitlist"),
    [("offline-linear", 0), ("offline-ratio", 2), ("smooth-linear", 3), ("top-k", 2)],
)
def test_seeds_select_people_as_often_as_stated(policy, waitlist):
    table = table_of([0.9, 0.1, 0.7, 0.7, 0.3, 0.7, 0.0])
    draw = fc.draw(table, 2, policy=policy, waitlist=waitlist, seed="s")
    counts = wins(draw, first=2)
    assert matches_chances(counts, 1500, draw.candidates["probability"])
    assert not matches_chances(counts, 1500, np.full(7, 2 / 7))


def test_permute_then_classify_follows_the_papers_example():
    counts = wins(fc.draw(table_of([0.5, 0.5, 1]), 2, policy="permute-then-classify", seed="s"), 2)
    assert matches_chances(counts, 1500, [13 / 24, 13 / 24, 11 / 12])


@pytest.mark.parametrize("policy", POLICIES)
def test_row_order_and_format_change_nothing(policy):
    rows = pl.read_csv(TABLE).to_dicts()
    random.Random(1).shuffle(rows)
    one, other = (
        fc.draw(file, 6, policy=policy, seed="7", scale=(0, 10), waitlist=2)
        for file in (TABLE, write("t.json", json.dumps(rows)))
    )
    assert one.receipt == other.receipt
    assert one.candidates.equals(other.candidates)


def test_select_writes_what_verify_confirms(fairco):
    shown = fairco(
        "select", TABLE, "--cohort", 5, "--scale", "0:10", "--waitlist", 2, "--out", "d"
    ).stdout
    receipt = json.loads(Path("d/receipt.json").read_text("utf-8"))
    assert re.fullmatch("[0-9a-f]{32}", receipt["seed"])
    for part in [*receipt["cohort"], "Taking the best would give", "In return"]:
        assert part in " ".join(shown.split())  # The seed moves the ends of lines.
    selection = pl.read_csv("d/selection.csv")
    assert selection.columns == [
        "id",
        "score",
        "probability",
        "selected",
        "waitlist",
        "score_as_given",
    ]
    assert selection.filter("selected")["id"].to_list() == receipt["cohort"]
    assert "after trying several" in " ".join(
        fairco("verify", "d/receipt.json", TABLE).stdout.split()
    )


def test_a_dry_run_draws_and_writes_nothing(fairco):
    result = json.loads(
        fairco(
            "select", table_of([0.1, 0.3, 0.6, 0.9]), "--cohort", 2, "--dry-run", "--json"
        ).stdout
    )
    assert [row["probability"] for row in result["chances"]] == [0.125, 0.325, 0.625, 0.925]
    assert (result["top_k_utility"], "cohort" in result, Path("runs").exists()) == (
        1.5,
        False,
        False,
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("p03,0.5", "p03,0.51", "score differs"),
        ("p03", "q03", "some ids differ"),
        ("p03,0.5\n", "", "has 9 candidates, not 10"),
    ],
)
def test_a_changed_file_fails(old, new, message, fairco):
    table = table_of([0.5] * 10)
    fc.save(fc.draw(table, 3, seed="s"), "d")
    write(table, table.read_text().replace(old, new))
    assert message in fairco("verify", "d/receipt.json", table, status=1).stdout


def test_a_changed_receipt_fails():
    table = table_of([0.5] * 30)
    receipt = fc.draw(table, 3, seed="s", waitlist=3).receipt
    for change, message in [
        ({"cohort": ["nobody", *receipt["cohort"][1:]]}, "not in the redraw: 'nobody'"),
        ({"cohort": receipt["cohort"] * 2}, "names someone twice"),
        ({"waitlist": receipt["waitlist"][::-1]}, "another order"),
        ({"seed": "t"}, "not in the redraw"),
    ]:
        result = fc.verify(receipt | change, table)
        assert not result
        assert message in result.differences[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 9', "Upgrade"),
        ('"format": 1', '"format": 2', "'waitlist_order' is missing or wrong"),
        ('"format": 1', '"format" 1', "not valid JSON"),
        ('"format": 1', '"format": 1, "cohort": []', "appears twice"),
        ('"seed": "s"', '"seed": null', "`seed` is None"),
        ('"sheet": null', '"sheet": null, "dry_run": true', "'dry_run' is missing or wrong"),
    ],
)
def test_a_damaged_receipt_is_bad_input(old, new, message, fairco):
    fc.save(fc.draw(table_of([0.5] * 4), 2, seed="s"), "d")
    write("r.json", Path("d/receipt.json").read_text().replace(old, new))
    assert message in fairco("verify", "r.json", "t.csv", status=2).stderr


def test_an_empty_seed_is_refused():
    with pytest.raises(fc.InputError, match="seed must be some text"):
        fc.draw(table_of([0.5] * 4), 2, seed="")


@pytest.mark.parametrize(
    ("scale", "sentences"),
    [
        ("1:6", "average have a mean score of 5.38 out of 6. Taking the best would give 6."),
        ("6:1", "score of 1.62 where 1 is best and 6 worst. Taking the best would give 1."),
    ],
)
def test_a_draw_says_what_it_costs_on_the_organisers_scale(fairco, scale, sentences):
    """On 1:6 the chances are 0.75, 0.25 and 0. On 6:1 they are 0, 0.25 and 0.75."""
    write("t.csv", "id,score\nA,6\nB,3.5\nC,1\n")
    shown = fairco("select", "t.csv", "--cohort", 1, "--scale", scale, "--dry-run").stdout
    assert sentences in " ".join(shown.split())


def test_a_list_of_names_is_pointed_to_a_plain_lottery_and_a_table_is_not(fairco):
    write("names.csv", "name\nAsh\nElm\n"), write("marks.csv", "name,mark\nAsh,1\nElm,0\n")
    assert "--policy uniform" in fairco("select", "names.csv", "--cohort", 1, status=2).stderr
    assert "--policy uniform" not in fairco("select", "marks.csv", "--cohort", 1, status=2).stderr


def test_the_frozen_procedures_know_the_catalogues_policies_and_options():
    frozen = {name: list(procedure.options) for name, procedure in rules.POLICIES.items()}
    options = {
        each["name"]: [name for name in each["options"] if name != "width"]
        for each in fc.policies()
    }
    options["ladder"].remove("expect")  # a single draw has no order of arrival
    del options["first-come"]
    assert frozen == options
