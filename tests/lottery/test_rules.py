"""Priority, reserves, caps and budgets as an organiser meets them: flags, files and receipts."""

import json
import shlex
from decimal import Decimal
from pathlib import Path

import openpyxl
import polars as pl
import pytest
from helpers import FIXTURES, QUICKNET, write

import fairco_sim as fc

TABLE = FIXTURES / "quotas-4" / "applicants.csv"
GOLDEN = sorted(TABLE.parent.glob("*.json"))
RULES = {"group": "region", "reserve": {"south": 5}, "priority": "sibling=yes", "scale": (0, 100)}
MONEY = {"budget": "9,000.50", "amount": "asks", "scale": (0, 100)}
DUE, SIGNATURE = QUICKNET[1000]


def four(groups="a a b b", asks="1 1 1 1"):
    columns = {"id": list("pqrs"), "score": [0.9, 0.8, 0.3, 0.2]}
    cells = {"kind": groups, "asks": asks}
    return pl.DataFrame(columns | {k: v.split("|" if "|" in v else " ") for k, v in cells.items()})


@pytest.mark.parametrize("receipt", GOLDEN, ids=lambda path: path.stem)
def test_golden_receipts_verify_and_hold_no_float(receipt):
    """Never regenerate these."""
    assert fc.verify(receipt, TABLE).differences == []
    assert json.loads(receipt.read_bytes(), parse_float=pytest.fail)["format"] == 4


def test_a_group_with_no_rule_and_kept_columns_change_no_receipt():
    plain = fc.draw(TABLE, 5, scale=(0, 100), seed="s").receipt
    assert fc.draw(TABLE, 5, scale=(0, 100), seed="s", group="region", keep="all").receipt == plain
    assert plain["format"] == 1


@pytest.mark.parametrize(
    ("column", "word"), [("region", "group"), ("sibling", "priority"), ("asks", "amount")]
)
def test_a_receipt_binds_groups_priorities_and_amounts(column, word):
    receipt = fc.draw(TABLE, seed="s", **RULES | MONEY).receipt
    table = pl.read_csv(TABLE)
    assert fc.verify(receipt, table.reverse()).passed
    changed = table.with_columns(pl.col(column).reverse())
    assert f"at least one {word} differs" in fc.verify(receipt, changed).differences[0]


def test_sums_with_three_decimals_are_read_back_from_a_receipt_and_a_commitment(clock):
    clock("2023-08-23T15:00:00Z")
    rules = {"budget": 2.125, "amount": "asks", "group": "kind", "cap": {"a": "1.1250"}}
    fc.save(fc.draw(four(), draw_at=DUE, **rules), "d")
    assert fc.reveal("d", signature=SIGNATURE).summary["spent"] == "2.125"
    assert fc.verify("d", four()).passed


def test_a_value_may_hold_an_equals_sign_and_a_receipt_has_the_files_spelling():
    table = four("x|<=20K|x|>=18")
    draw = fc.draw(table, 2, group="kind", priority="kind=<=20k", reserve=">=18=1", seed="s")
    assert (draw.receipt["cohort"], draw.receipt["options"]["priority"]) == (
        ["q", "s"],
        ["kind=<=20K"],
    )


def test_a_changed_award_or_rule_is_caught():
    receipt = fc.draw(TABLE, seed="s", **MONEY).receipt
    awards = receipt["awards"] | {receipt["cohort"][0]: "1"}
    assert "different awards" in fc.verify(receipt | {"awards": awards}, TABLE).differences[0]
    receipt = fc.draw(TABLE, 9, seed="s", **RULES).receipt
    assert not fc.verify(
        receipt | {"options": receipt["options"] | {"reserve": {"south": "1"}}}, TABLE
    )
    with pytest.raises(fc.InputError, match="damaged"):
        fc.verify(receipt | {"format": 2}, TABLE)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_result_file_stands_for_the_input_and_is_checked(suffix):
    draw = fc.draw(TABLE, seed="s", waitlist=2, keep="staff", **RULES | MONEY)
    fc.save(draw, "d", format="xlsx")
    assert fc.verify("d", f"d/selection.{suffix}").passed
    table = pl.read_csv("d/selection.csv")
    assert (
        ",".join(table.columns[4:]) == "waitlist,award,score_as_given,group,priority,amount,staff"
    )
    assert table["score_as_given"].to_list() == pl.read_csv(TABLE)["score"].to_list()
    assert draw.candidates["award"].sum() == Decimal("9000.50")
    for column in ("award", "group", "score_as_given"):
        table.with_columns(pl.col(column).reverse()).write_csv("edited.csv")
        assert f"`{column}` is not" in fc.verify("d", TABLE, selection="edited.csv").differences[0]


@pytest.mark.parametrize("file", [None, TABLE])
def test_a_commitment_binds_the_rules_and_its_kept_columns_survive_the_reveal(clock, file):
    clock("2023-08-23T15:00:00Z")
    promised = fc.draw(TABLE, draw_at=DUE, keep="all", **RULES | MONEY)
    fc.save(promised, "d", format="xlsx")
    drawn = fc.reveal("d", file, signature=SIGNATURE)
    assert drawn.candidates.drop("selected", "award").equals(promised.candidates.drop("selected"))
    assert fc.verify("d", TABLE).passed
    assert fc.reveal("d", signature=SIGNATURE).receipt == drawn.receipt


def test_kept_text_is_never_a_formula_and_never_replaces_a_result():
    table = four().with_columns(selected=pl.lit("=1+1"))
    fc.save(fc.draw(table, 2, seed="s", keep="selected"), "d", format="xlsx")
    assert pl.read_csv("d/selection.csv")["selected (kept)"][0] == "'=1+1"
    assert openpyxl.load_workbook("d/selection.xlsx").active["F2"].data_type == "s"
    assert fc.verify("d", table).passed


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (
            "--reserve a=2 --reserve b=1",
            "reserves come to 3 seats, out of only 2 seats: 2 seats for",
        ),
        ("--reserve a=2 --cap a=1", "'a' has a reserve of 2 seats, above its cap of 1 seat"),
        ("--cap a=1 --cap b=0", "only 1 seat of the 2 seats could be given: 1 seat for 'a'"),
        ("--cap *=49%", "only 0 seats of the 2 seats could be given"),
        ("--reserve c=1", "nobody in 'kind' is 'c'. There is only 'a', 'b'"),
        ("--reserve a=1 --reserve A=2", "more than one reserve"),
        ("--reserve a", "expects GROUP=AMOUNT"),
        ("--reserve a=0.25", "a number of seats, or a share such as 25%"),
        ("--reserve a=120%", "cannot be above 100%"),
        ("--reserve *=1", "only a cap"),
        ("--priority kind", "expects COLUMN=VALUE"),
        ("--priority knid=a", "Did you mean 'kind'?"),
        ("--reserve a=1 --group asks", "Reserves and caps share one"),
        ("--reserve a=1 --policy lean-linear", "Use offline-linear, offline-ratio"),
        ("--reserve a=1 --waitlist 1 --waitlist-order shuffled", "could break the rules"),
        ("--budget 3 --amount asks", "not both"),
        ("--budget 3", "go together"),
        ("--last-award whole", "with a --budget"),
    ],
)
def test_rules_that_cannot_be_kept_are_refused_before_drawing(flags, message, fairco):
    four().write_csv("t.csv")
    command = shlex.split(f"select t.csv --cohort 2 --group kind {flags}")
    assert message in fairco(*command, status=2).stderr
    assert not Path("runs").exists()


def test_other_policies_and_rolling_rounds_refuse_rules():
    with pytest.raises(fc.InputError, match=r"offline-ratio cannot keep a budget\. Use offline"):
        fc.draw(four(), budget=2, amount="asks", policy="offline-ratio")
    with pytest.raises(fc.InputError, match="needs --policy ladder"):
        fc.open_round("r", 2, policy="uniform", group="kind", reserve="a=1")
    with pytest.raises(fc.InputError, match="needs --group"):
        fc.draw(four(), 2, reserve="a=1")


@pytest.mark.parametrize(
    "groups",
    [
        "Low|low|b|b",
        "low-income|Low income|b|b",
        "yes|Y|no|no",
        "Yes|TRUE|no|no",
        "Zürich|Zurich|b|b",
    ],
)
def test_a_group_that_is_spelled_two_ways_is_a_question(groups):
    name = groups.split("|")[0]
    for rule in ({"reserve": {name: 1}}, {"priority": f"kind={name}"}):
        with pytest.raises(fc.InputError, match=r"\(1\).*\(1\) in 'kind' one group\?"):
            fc.draw(four(groups), 2, group="kind", **rule)


def test_a_rule_takes_the_files_spelling_and_a_near_miss_is_noted():
    table = four("other||Low Income|low incme")
    draw = fc.draw(table, 1, group="kind", reserve={"low-income": 1}, seed="s")
    assert (draw.receipt["cohort"], draw.receipt["options"]["reserve"]) == (
        ["r"],
        {"Low Income": "1"},
    )
    assert "'low incme' (1) in 'kind' did not count" in draw.summary["notes"][-2]
    assert "1 with nothing in 'kind'" in draw.summary["notes"][-1]


@pytest.mark.parametrize(
    ("groups", "rule", "note"),
    [
        ("Oxford|Oxfrod|b|c", {"cap": "*=1"}, "different groups: 'Oxford' and 'Oxfrod'"),
        ("Oxford|University of Oxford|b|c", {"cap": "Oxford=1"}, "'University of Oxford' (1)"),
        ("low income|Low inc.|low|c", {"reserve": "low income=1"}, "'Low inc.' (1), 'low' (1)"),
        ("yes|no|no|Brother in Y4", {"priority": "kind=yes"}, "'no' (2), 'Brother in Y4' (1)"),
        ("yes|no|no|", {"priority": "kind=yes"}, None),
        ("low income|not low income|Year 10|Year 11", {"cap": "*=1"}, None),
    ],
)
def test_people_whom_a_rule_may_have_missed_get_a_note(groups, rule, note):
    notes = fc.draw(four(groups), 2, group="kind", dry_run=True, **rule).summary["notes"]
    assert note in " ".join(notes) if note else notes == []


def test_a_column_of_y_and_n_is_pointed_to():
    with pytest.raises(fc.InputError, match=r"Did you mean 'Y'\?$"):
        fc.draw(four("Y N N N"), 2, priority="kind=yes")


def test_a_merged_group_is_that_of_each_of_its_rows():
    book = openpyxl.Workbook()
    for row in [["id", "score", "kind"], *four("a|||b").drop("asks").rows()]:
        book.active.append(row)
    book.active.merge_cells("C2:C4")
    book.save("t.xlsx")
    assert fc.draw("t.xlsx", 2, group="kind", cap="a=1").candidates["group"].to_list() == [*"aaab"]


def test_a_priority_and_a_reserve_for_the_same_person_both_bind():
    rules = {"group": "kind", "reserve": "b=1", "priority": "kind=b", "width": 0.1}
    assert [each["binds"] for each in fc.draw(four("a a a b"), 2, **rules).summary["rules"]] == [
        True
    ] * 2


def test_whole_awards_say_when_they_pass_a_cap_or_miss_a_reserve():
    rules = {"budget": 6, "amount": "asks", "group": "kind", "reserve": "a=3", "cap": "a=3"}
    for seed in range(8):
        draw = fc.draw(four(asks="2 2 3 3"), last_award="whole", seed=seed, **rules)
        got = draw.candidates.filter(group="a")["award"].sum()
        rule = {2: "below its reserve", 4: "above its cap"}[got]
        assert f"a got {got}, which is {rule} of 3." in draw.summary["notes"][-1]


def test_caps_that_cannot_be_reached_cut_only_one_award():
    for seed in range(20):
        people = fc.draw(TABLE, group="region", cap="*=200k", seed=seed, **MONEY).candidates
        assert len(people.filter("selected", pl.col("award") < pl.col("amount"))) <= 1


def test_a_reserve_larger_than_its_group_shrinks_and_says_so():
    draw = fc.draw(four("a a a b"), 3, group="kind", reserve="b=2", seed="s")
    assert (len(draw.receipt["cohort"]), "s" in draw.receipt["cohort"]) == (3, True)
    assert "b has only 1, so all of them are certain" in draw.summary["notes"][-1]


def test_what_a_rule_does_is_the_difference_from_a_draw_without_it():
    rules = RULES | {"cap": {"north": 1}, "dry_run": True}
    draw = fc.draw(TABLE, 9, **rules)
    for effect in draw.summary["rules"]:
        without = fc.draw(TABLE, 9, **rules | {effect["rule"]: None}).candidates["probability"]
        people = draw.candidates
        inside = (
            people["priority"].is_not_null()
            if effect["rule"] == "priority"
            else people["group"] == effect["group"]
        )
        sums = [
            each.filter(among).sum()
            for among in (inside, ~inside)
            for each in (people["probability"], without)
        ]
        assert [
            effect[key] for key in ("gets", "without", "others_get", "others_without")
        ] == pytest.approx(sums)
        assert (effect["people"], effect["binds"]) == (inside.sum(), True)
    assert draw.summary["fairness_gap"] == 0


@pytest.mark.parametrize(
    ("asks", "amounts"),
    [
        ("€1.500,50|€ 2.000|3,25 €|1.000.000", "1500.5 2000 3.25 1000000"),
        ("$2,500|25k|USD 1.5 million|0.1", "2500 25000 1500000 0.1"),
        ("€1.5 million|€120.000,50|€450.000|2 MIO", "1500000 120000.5 450000 2000000"),
        ("1,5 million|120,000|2.5k|1,000.125", "1500000 120000 2500 1000.125"),
        ("CHF 1'500.-|1 200|1,50,000|7", "1500 1200 150000 7"),
    ],
)
def test_amounts_are_read_as_people_write_money(asks, amounts):
    draw = fc.draw(four(asks=asks), budget=5, amount="asks", dry_run=True)
    assert draw.candidates["amount"].to_list() == list(map(Decimal, amounts.split()))


@pytest.mark.parametrize(
    ("asks", "message"),
    [
        ("€5|$5|5|5", "mixes currencies"),
        ("1.500|2.000|5|5", "could mark decimals or thousands"),
        ("€1.5 million|€120.000|€450.000|5", "'120.000' could mark decimals or thousands"),
        ("12.50|120.000|5|5", "'120.000' could mark decimals or thousands"),
        ("3333.333|12.500|5|5", "'12.500' could mark decimals or thousands"),
        ("12,50|120,000|5|5", "'120,000' could mark decimals or thousands"),
        ("1.250m|5|5|5", "1.250m"),
        ("50 T€|5|5|5", "50 T€"),
        ("50 TSD|5|5|5", "50 TSD"),
        ("about 5000|5|5|5", "about 5000"),
        ("-5|5|5|5", "-5"),
        ("0|5|5|5", "--skip-missing"),
    ],
)
def test_an_amount_in_doubt_is_refused(asks, message):
    with pytest.raises(fc.InputError, match=message):
        fc.draw(four(asks=asks), budget=5, amount="asks")


def test_a_fact_may_stand_in_any_of_a_persons_votes_but_must_agree():
    votes = "id,score,kind,asks\np,0.2,,\np,0.4,b,3\nq,0.9,a,3\nq,0.8,{},3\n"
    rules = {"combine": "mean", "budget": 3, "amount": "asks", "group": "kind", "reserve": "b=100%"}
    assert fc.draw(write("t.csv", votes.format("")), **rules).receipt["awards"] == {"p": "3"}
    with pytest.raises(fc.InputError, match="'kind' is both 'a' and 'b' for 'q'"):
        fc.draw(write("t.csv", votes.format("b")), **rules)


def test_the_terminal_stays_on_one_screen_and_json_is_exact(fairco):
    flags = "--budget 29000.50 --amount asks --scale 0:100 --group region --reserve south=50%"
    shown = fairco("select", TABLE, *flags.split(), "--seed", "s").stdout
    assert len(shown.splitlines()) <= 26
    assert "This gives 29,000.50 in" in " ".join(shown.split())
    chances = json.loads(fairco("select", TABLE, *flags.split(), "--dry-run", "--json").stdout)
    assert "750.25" in [person["amount"] for person in chances["chances"]]
