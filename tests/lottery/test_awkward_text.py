"""Whatever text is accepted survives every write and read."""

import json
import shutil
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import pytest
from helpers import FIXTURES, QUICKNET, write
from hypothesis import assume, example, given, settings, strategies as st

import fairco_sim as fc

DUE, SIGNATURE = QUICKNET[1000]
RELEASED = FIXTURES / "release-0.2"
ENDINGS = json.loads((RELEASED / "endings.json").read_text())

PIECES = [
    *"\ufeff\r\n\0\t\x1a\x85\uffff\u2028\U000f0000'=+-@\",; aé_&<",
    *("e\u0301", "Total", "id", "NA", "007", "_x0041_", "_x005F", "x005F_", '" ,', "Page 1"),
]
TEXT = st.lists(st.sampled_from(PIECES), min_size=1, max_size=4).map("".join) | st.text(min_size=1)
IDS = st.lists(TEXT.filter(str.strip), min_size=3, max_size=8, unique_by=str.strip)
KNOWN = ["\ufeffAnn", "B\rob", "C\0y", "D\uffffi", "'=1+1", "=1+1", "Total"]


def table_of(ids, name="people.json"):
    rows = [{"id": name, "score": (place * 7 % 10) / 10} for place, name in enumerate(ids)]
    return write(name, json.dumps(rows))


def accepted(ids):
    """The table, in a folder of its own. A refusal must come before any draw."""
    folder = Path(tempfile.mkdtemp(dir="."))
    table = table_of(ids, folder / "people.json")
    try:
        fc.draw(table, 1, dry_run=True)
    except fc.InputError:
        assume(False)
    return folder, table


@settings(max_examples=30)
@given(IDS, TEXT.filter(str.strip))
@example(KNOWN, "\ufeffseed")
def test_a_draw_verifies_against_each_of_its_files(ids, seed):
    folder, table = accepted(ids)
    drawn = fc.draw(table, 2, waitlist=1, seed=seed)
    fc.save(drawn, folder, format="xlsx")
    assert sorted(drawn.candidates["id"]) == sorted(name.strip() for name in ids)
    for file in (table, folder / "selection.csv", folder / "selection.xlsx"):
        found = fc.verify(folder / "receipt.json", file)
        assert (found.differences, found.receipt["cohort"]) == ([], drawn.receipt["cohort"])


@settings(max_examples=40)
@given(IDS)
@example(KNOWN)
def test_a_commitment_is_revealed_from_its_own_folder(clock, ids):
    clock("2023-08-23T15:10:00Z")
    folder, table = accepted(ids)
    fc.save(fc.draw(table, 2, draw_at=DUE), folder, format="xlsx")
    fc.reveal(folder, signature=SIGNATURE)
    assert fc.verify(folder, table).differences == []


@settings(max_examples=60)
@given(IDS, TEXT.filter(str.strip))
@example(KNOWN, "\ufeffseed")
def test_a_round_goes_on_to_its_end(ids, seed):
    folder, table = accepted(ids)
    live = fc.open_round(folder, 1, waitlist=1, policy="top-k")
    live.add(table_of(ids[:2], folder / "first.json"), seed=seed)
    live.add(table, seed=seed)
    receipt = live.close(seed=seed).receipt
    assert live.withdraw(*receipt["cohort"]) == receipt["waitlist"]
    assert (
        fc.verify(folder, table).differences == fc.verify(folder / "receipt.json").differences == []
    )
    assert len(fc.analyze(folder).candidates) == len(ids)


def test_ids_that_differ_by_the_mark_for_formulas_are_written_apart():
    fc.save(fc.draw(table_of(["=1+1", "'=1+1"]), 1), "d")
    lines = Path("d/selection.csv").read_text().splitlines()[1:]
    assert [line.split(",")[0] for line in lines] == ["''=1+1", "'=1+1"]


def test_a_simulation_keeps_such_ids_in_its_log_and_draws_them_in_its_charts():
    rows = [{"id": name, "score": 0.5, "group": name} for name in KNOWN]
    population = {"file": str(write("t.json", json.dumps(rows))), "arrivals": "poisson"}
    population["columns"] = {"group": "group"}
    scenario = {"seed": 1, "cohort": 2, "window": 5, "candidates": [population]}
    fc.simulate(scenario, log="events.jsonl")
    run = fc.analyze("events.jsonl")
    assert sorted(run.candidates["id"]) == sorted(KNOWN)
    images = [path for path in fc.save_charts(run, "charts") if path.suffix == ".svg"]
    words = "".join(
        text for path in images for text in ElementTree.parse(path).getroot().itertext()
    )
    assert "C\\x00y" in words


@pytest.mark.parametrize(
    "options", [{"missing": "\udcff"}, {"grades": "A=1e999"}, {"sheet": 3}], ids=ascii
)
def test_an_option_that_a_receipt_cannot_hold_is_refused_before_drawing(options):
    for start in (fc.draw, fc.open_round):
        with pytest.raises(fc.InputError, match="a receipt could not hold it"):
            start(table_of("abc"), 1, **options)


def test_an_invisible_character_lets_nobody_in_twice_and_need_not_be_typed():
    live = fc.open_round("round", 3)
    live.add(table_of(["\ufeffAnn", "Bob"]), seed="a")
    with pytest.raises(fc.InputError, match="an invisible character: 'Ann' from"):
        live.add(table_of(["Ann", "Bob", "Cy"]), seed="b")
    live.withdraw("Ann")
    assert live.status()["withdrawn"] == ["\ufeffAnn"]
    notes = fc.draw(table_of(["\u200bAnn", "Ann"]), 1, dry_run=True).summary["notes"]
    assert "invisible characters" in notes[0]


def ending_of(draw):
    return {part: draw.receipt[part] for part in ("cohort", "waitlist")}


@pytest.mark.parametrize("name", ["stuck/odd-ids", "stuck/odd-seed"])
def test_a_stored_round_with_such_text_goes_on(name):
    live = fc.load_round(shutil.copytree(RELEASED / name, "round"))
    assert ending_of(live.close(seed="the close")) == ENDINGS[name]
    assert fc.verify("round")


def test_a_stored_receipt_and_commitment_with_such_text_open():
    for file in ("tables/odd.json", "drawn/odd-ids/selection.csv"):
        assert fc.verify(RELEASED / "drawn" / "odd-ids", RELEASED / file).differences == []
    folder = shutil.copytree(RELEASED / "promised" / "odd-ids", "promised")
    assert ending_of(fc.reveal(folder, signature=SIGNATURE)) == ENDINGS["promised/odd-ids"]


def test_seeds_that_look_alike_are_shown_apart(fairco):
    shown = set()
    for seed in (seeds := ["4 11", "4 11 ", "4 11  ", "4  11", "4 11\u200b", "4\xa011"]):
        fairco("select", table_of("abc"), "--cohort", 1, "--seed", seed, "--out", "d", "--force")
        printed = fairco("verify", "d", "people.json").stdout
        assert ("The seed is exactly" in printed) == (seed != "4 11")
        shown.add(" ".join(printed.splitlines()[0].split()))
    assert len(shown) == len(seeds)
