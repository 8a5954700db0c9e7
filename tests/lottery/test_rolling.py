"""A real round, a batch at a time."""

import json
import re
import shutil
from pathlib import Path

import polars as pl
import pytest
from helpers import ROOT, applicants, write

import fairco_sim as fc
from fairco_sim import folders
from fairco_sim.lottery.formats.chances import ONE, exact_chances
from fairco_sim.lottery.formats.hashing import sealed, share

SCORES = [0.9, 0.2, 0.55, 1.0, 0.0, 0.5, 0.7, 0.32, 0.6, 0.85, 0.1, 0.58]
GOLDEN = sorted((ROOT / "tests" / "fixtures" / "round-1").glob("*/"))


@pytest.fixture
def live():
    applicants("week-1.csv", SCORES[:6])
    applicants("week-2.csv", SCORES)
    opened = fc.open_round("round", 2, waitlist=1, epsilon=0.5)
    opened.add("week-1.csv", seed="a")
    return opened


def contents(folder="round"):
    return {path.name: path.read_bytes() for path in Path(folder).glob("[!.]*")}


def steps():
    return list(map(json.loads, Path("round/record.jsonl").read_text("utf-8").splitlines()))


def test_a_batch_of_its_own_and_the_whole_export_give_the_same(live):
    shutil.copytree("round", "copy")
    whole = live.add("week-2.csv", seed="b")
    own = fc.load_round("copy").add(applicants("new.csv", SCORES[6:], start=6), seed="b")
    assert (whole.new, whole.held, whole.rejected) == (own.new, own.held, own.rejected)
    assert pl.read_csv("round/rejected-2.csv")["id"].to_list() == whole.rejected != []


def test_a_dry_run_and_refusals_change_nothing(live, fairco):
    before = contents()
    assert "P06, P07" in fairco("round", "add", "round", "week-2.csv", "--dry-run").stdout
    applicants("changed.csv", [0.8, *SCORES[1:]])
    write("nameless.csv", "score\n0.5\n")
    for command, problem in {
        "round add round changed.csv --seed b": "score has changed for 'P00'",
        "round add round nameless.csv --seed b": "has no ids",
        "round add round week-1.csv --seed b": "another seed",
        "round add round week-2.csv": "--seed TEXT or --draw-at TIME",
        "round open round --cohort 3": "other terms",
        "round open other --cohort 3 --policy offline-linear": "smooth-linear",
        "round withdraw round P99": "has not applied",
        "round close nowhere --seed c": "holds no round",
        "select week-1.csv --cohort 2 --out round --force": "holds a real round",
    }.items():
        assert problem in fairco(*command.split(), status=2).stderr
    assert contents() == before


def test_a_finished_step_is_repeated_and_never_redrawn(live):
    second, drawn = live.add("week-2.csv", seed="b"), live.close(seed="c")
    before = contents()
    again = live.add("week-2.csv", seed="b")
    assert (again.held, again.rejected, again.fingerprint) == (
        second.held,
        second.rejected,
        second.fingerprint,
    )
    assert live.close(seed="c").receipt == drawn.receipt
    with pytest.raises(fc.InputError, match="another seed"):
        live.close(seed="d")
    with pytest.raises(fc.InputError, match="closed"):
        live.add(applicants("late.csv", [1], start=50), seed="d")
    assert contents() == before


def test_an_old_copy_of_the_record_does_not_allow_another_draw(live):
    old = contents()["record.jsonl"]
    live.add("week-2.csv", seed="b")
    write("round/record.jsonl", old)
    with pytest.raises(fc.InputError, match="restore the latest"):
        live.add("week-2.csv", seed="luckier")
    assert not fc.verify("round")


def test_the_draw_is_not_told_of_leavers_and_their_seats_pass_down(live):
    live.add("week-2.csv", seed="b")
    shutil.copytree("round", "copy")
    untold = fc.load_round("copy").close(seed="c").receipt
    (first, second), (reserve,) = untold["cohort"], untold["waitlist"]
    assert live.withdraw(first) == []
    assert live.close(seed="c").receipt["cohort"] == sorted([second, reserve])
    assert (
        fc.load_round("copy").withdraw(second)
        == fc.load_round("copy").withdraw(second)
        == [reserve]
    )
    assert fc.verify("round")
    assert fc.verify("copy")


def test_verify_needs_only_the_receipt_and_checks_what_lies_beside_it(live, fairco):
    assert live.status()["fingerprint"] in fairco("verify", "round").stdout
    receipt = live.close(seed="c").receipt
    assert fc.verify(receipt)
    assert fc.verify("round/receipt.json", "week-1.csv")
    assert not fc.verify("round/receipt.json", "week-2.csv")
    assert "`cohort`" in fc.verify(receipt | {"cohort": ["P04"]}).differences[0]
    write("round/rejected-1.csv", "id\nP03\n")
    assert "rejected-1.csv" in fairco("verify", "round", status=1).stdout


@pytest.mark.parametrize(
    "change",
    [{"seed": "z"}, {"rejected": []}, {"applicants": {"P00": 1}}, {"applicants": 3}, {"more": 1}],
    ids=str,
)
@pytest.mark.parametrize("resealed", [False, True])
def test_verify_names_the_first_step_that_differs(live, change, resealed):
    live.add("week-2.csv", seed="b")
    live.close(seed="c")
    record = steps()
    record[2] = sealed(record[2] | change) if resealed else record[2] | change
    write("round/record.jsonl", "\n".join(map(json.dumps, record)))
    assert fc.verify("round").differences[0].startswith("Step 3 is the first")
    with pytest.raises(fc.InputError, match="changed or damaged"):
        fc.load_round("round")


@pytest.mark.parametrize("folder", GOLDEN, ids=lambda folder: folder.name)
def test_golden_records_verify(folder):
    assert fc.verify(folder).passed
    assert fc.verify(folder / "receipt.json").passed


def test_analyze_gives_the_real_waits(clock):
    clock("2027-03-01T00:00:00Z")
    live = fc.open_round("round", 1, policy="top-k")
    live.add(applicants("1.csv", [0.5, 0.1]), seed="a")
    clock("2027-03-08T00:00:00Z")
    live.add(applicants("2.csv", [0.5, 0.1, 0.9]), seed="b")
    clock("2027-03-10T00:00:00Z")
    waits = fc.analyze("round").candidates.select("outcome", "wait").rows()
    assert waits == [("rejected", 7), ("rejected", 0), ("waiting", 2)]


def test_select_with_an_online_policy_points_to_the_round(live, fairco):
    printed = fairco("select", "week-1.csv", "--cohort", 2, "--policy", "lean-linear", "--json")
    assert "`fairco round`" in json.loads(printed.stdout)["notes"][-1]


def test_a_second_command_is_kept_out(live):
    with folders.locked("round"), pytest.raises(fc.InputError, match="in use"):
        live.add("week-2.csv", seed="b")


def test_a_full_disk_leaves_the_round_as_it_was(live, monkeypatch):
    before, room = contents(), iter([True])

    def sync(descriptor):
        if not next(room, False):
            raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", sync)
    with pytest.raises(OSError, match="No space"):
        live.close(seed="c")
    assert contents() == before


@pytest.fixture
def forked():
    """Two copies take batch 2 with different seeds, and then the other's record replaces ours."""
    live = fc.open_round("round", 2, policy="uniform")
    live.add(applicants("week-1.csv", SCORES[:6]), seed="a")
    shutil.copytree("round", "other")
    told = live.add(applicants("week-2.csv", SCORES), seed="b").rejected
    held = fc.load_round("other").add("week-2.csv", seed="c").held
    ours = contents()["record.jsonl"]
    shutil.copy("other/record.jsonl", "round")
    return ours, sorted(set(told) & set(held))[0]


@pytest.mark.parametrize(
    "command",
    [
        "round close round --seed d",
        "round add round more.csv --seed d",
        "round add round more.csv --dry-run",
        "round withdraw round P00",
        "round status round",
        "analyze round",
    ],
)
def test_no_step_goes_on_from_a_record_that_the_lists_contradict(forked, fairco, command):
    applicants("more.csv", [0.5], start=50)
    before, message = contents(), fairco(*command.split(), status=2).stderr
    assert re.search(f"rejected-2.csv tells .*{forked[1]}.* restore the latest record", message)
    assert "still in the draw" in message
    assert contents() == before


def test_the_displaced_record_is_named_and_the_round_goes_on_with_it(forked):
    copy = write("round/record (conflicted copy).jsonl", forked[0])
    with pytest.raises(fc.InputError, match=r"conflicted copy\).jsonl' agrees with every list"):
        fc.load_round("round")
    copy.replace("round/record.jsonl")
    assert forked[1] not in fc.load_round("round").close(seed="d").receipt["cohort"]


def test_our_list_counts_even_when_syncing_has_renamed_it(forked):
    Path("round/rejected-2.csv").rename("round/rejected-2 (conflicted copy).csv")
    shutil.copy("other/rejected-2.csv", "round")
    with pytest.raises(fc.InputError, match="conflicted copy"):
        fc.load_round("round")
    assert not fc.verify("round")


def test_a_list_that_was_annotated_or_copied_stops_nothing_and_is_kept(live):
    told = live.add("week-2.csv", seed="b").rejected
    annotated = "\ufeffTold;id\r\n" + "".join(f"yes;{name}\r\n" for name in reversed(told))
    for name in ("rejected-2.csv", "rejected-so-far.csv"):
        write(f"round/{name}", annotated)
    live.add("week-2.csv", seed="b")
    live.close(seed="c")
    assert contents()["rejected-2.csv"] == annotated.encode()
    assert fc.verify("round")


@pytest.mark.parametrize(
    "step", ["add round more.csv --seed c", "close round --seed c", "withdraw"]
)
def test_the_next_step_writes_a_list_that_a_kill_left_out_and_says_so(live, fairco, step, caplog):
    batch = live.add("week-2.csv", seed="b")
    applicants("more.csv", [0.5], start=50)
    whole = contents()["rejected-2.csv"]
    Path("round/rejected-2.csv").unlink()
    assert "rejected-2.csv is missing" in fairco("round", "status", "round").stdout
    words = step.replace("withdraw", f"withdraw round {batch.held[0]}").split()
    said = " ".join(fairco("round", *words).stdout.split()) + caplog.text
    assert f"written now. It has {len(batch.rejected)} applicants to be told no" in said
    assert contents()["rejected-2.csv"] == whole


def test_a_step_after_the_close_writes_its_lost_results(live):
    cohort = live.close(seed="c").receipt["cohort"]
    whole = contents()
    for name in ("selection.csv", "receipt.json", "rejected-at-close.csv"):
        Path("round", name).unlink()
    live.withdraw(cohort[0])
    changing = dict.fromkeys(["record.jsonl", "status.csv", "tell-4.csv"])
    assert contents() | changing == whole | changing


def test_the_public_shift_can_part_two_close_marks_as_the_how_to_says():
    page = (ROOT / "docs" / "how-to" / "rolling-round.md").read_text("utf-8")
    marks = [82, 35, 64, 91, 20, 77, 48, 70, 88, 41, 95, 55, 66, 67]
    scores, shift = [mark * ONE // 100 for mark in marks], share("1:4 11 19 23", "shift", "")
    chances = exact_chances("smooth-linear", {"epsilon": 0.25}, scores, 3, shift)
    low, high = (f"{float(chances.at(place)):.0%}" for place in (-2, -1))
    assert f"67 and 66 would have chances of {high} and {low}" in " ".join(page.split())


def test_a_withdrawal_that_only_a_conflicted_copy_has_stops_the_round(live):
    first, second = live.close(seed="c").receipt["cohort"]
    shutil.copy("round/record.jsonl", "round/record (older copy).jsonl")
    fc.load_round(shutil.copytree("round", "other")).withdraw(first)
    copy = Path(shutil.copy("other/record.jsonl", "round/record (conflicted copy).jsonl"))
    with pytest.raises(fc.InputError, match=f"lacks: withdraw '{first}'.*record again"):
        live.withdraw(second)
    copy.unlink()
    assert len(live.withdraw(first, second)) == 1


def test_a_selection_from_another_copy_stops_the_round(live):
    live.add("week-2.csv", seed="b")
    theirs = fc.load_round(shutil.copytree("round", "other")).close(seed="d").receipt["cohort"]
    assert live.close(seed="c").receipt["cohort"] != theirs
    shutil.copy("other/selection.csv", "round")
    with pytest.raises(fc.InputError, match=r"In selection\.csv, `selected` is not"):
        live.status()


@pytest.mark.parametrize("is_older", [False, True], ids=["lost", "older"])
def test_a_receipt_stands_in_for_a_lost_record(live, is_older):
    older, receipt = contents()["record.jsonl"], live.close(seed="c").receipt
    write("round/record.jsonl", older) if is_older else Path("round/record.jsonl").unlink()
    with pytest.raises(fc.InputError, match=r"copy receipt\.json to that name"):
        live.status()
    shutil.copy("round/receipt.json", "round/record.jsonl")
    assert live.withdraw(receipt["cohort"][0]) == receipt["waitlist"]
    assert steps()[:-1] == receipt["steps"]


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text.replace("id", "Pupil ID"),
        lambda text: re.sub(r"(?m)^0+", "", text),
        lambda text: f"Letters\n{text}{text.splitlines()[1]}\nAll posted on 3 March\n",
        lambda text: text.replace("\n", ",001\n").replace("id,001", "id,ID"),
        lambda text: "No,Pupil\n1,003\n2,004\n",
    ],
    ids=["renamed", "no zeros", "remarks", "another column", "numbered"],
)
def test_what_an_office_does_to_its_files_stops_nothing(edit):
    live = fc.open_round("round", 2, policy="top-k")
    live.add(write("t", "id,score\n001,0.912\n002,0.8\n003,0.1\n004,0.2\n"), seed="a")
    live.close(seed="b")
    write("round/rejected-1.csv", edit(Path("round/rejected-1.csv").read_text()))
    write("round/rejected-2024.csv", "id\nQ1\n")
    write("round/selection.csv", "id;score;selected\n1;0,9;WAHR\n2;0,8;WAHR\n3;0,1;FALSCH\n")
    assert live.withdraw("001") == []
    write("round/selection.csv", "Pupil,Offered\n001,true\n002,true\n")
    with pytest.raises(fc.InputError, match="cannot be checked: its first row names no column"):
        live.status()
    write("round/rejected-1.csv", "id\n003\n")
    with pytest.raises(fc.InputError, match="lacks '004', whom the record rejected"):
        live.status()


@pytest.mark.parametrize(("first", "resaved"), [("007", "7"), ("José", "Jos?"), ("José", "JosÃ©")])
def test_an_id_that_a_spreadsheet_changed_does_not_enter_twice(first, resaved):
    live = fc.open_round("round", 1)
    live.add(write("t.csv", f"id,score\n{first},0.5\n"), seed="a")
    with pytest.raises(fc.InputError, match="restore the ids"):
        live.add(write("t.csv", f"id,score\n{resaved},0.5\n"), seed="b")
    both = write("t.csv", f"id,score\n{first},0.5\n{resaved},0.5\n")
    assert live.add(both, seed="b").new == [resaved]


def test_verify_shows_each_seed_and_ids_that_look_alike(live, fairco):
    live.add(write("t.csv", "id,score\np00,0.5\n"), seed="4 11 19")
    live.close(seed="7 23 ")
    shown = " ".join(fairco("verify", "round").stdout.split())
    for words in ("4 11 19", "Step 4: The seed is exactly '7 23 '", "'P00' and 'p00'"):
        assert words in shown


def test_a_record_beside_a_receipt_is_checked_from_the_close_on(live):
    shutil.copytree("round", "other")
    live.withdraw(live.close(seed="c").receipt["cohort"][0])
    *earlier, last = steps()
    write(
        "round/record.jsonl",
        "\n".join(map(json.dumps, [*earlier, sealed(last | {"promoted": []})])),
    )
    assert "Step 4 is the first" in fc.verify("round/receipt.json").differences[0]
    shutil.copy("other/record.jsonl", "round")
    assert "does not begin with the receipt's" in fc.verify("round/receipt.json").differences[0]
