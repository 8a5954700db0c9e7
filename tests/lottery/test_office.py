"""Replies, more seats, corrections and latecomers, and the one list that is always true."""

import json
import random
import shutil
from collections import Counter
from pathlib import Path

import polars as pl
import pytest
from helpers import FIXTURES, QUICKNET, applicants, write

import fairco_sim as fc

SCORES = [0.9, 0.8, 0.7, 0.6, 0.5, 0.1]


@pytest.fixture
def live():
    """P00 and P01 have offers, P02 to P04 wait in that order, and P05 was told no."""
    opened = fc.open_round("r", 2, policy="top-k", waitlist=3)
    opened.add(applicants("1.csv", SCORES), seed="a")
    opened.close(seed="b")
    return opened


def standing(name="status.csv", folder="r"):
    table = pl.read_csv(Path(folder, name), infer_schema=False)
    return {who: status + f" {place}" * bool(place) for who, status, place, *_ in table.rows()}


def said(result):
    return " ".join(result.stdout.split())


def test_status_csv_is_the_present_and_selection_csv_the_draw_as_it_was(live, fairco):
    drawn = Path("r/selection.csv").read_bytes()
    live.withdraw("P00")
    assert list(standing().values()) == [
        *("withdrew", "offered", "offered", "waitlisted 1", "waitlisted 2", "rejected")
    ]
    assert standing("tell-4.csv") == {"P00": "withdrew", "P02": "offered"}
    assert Path("r/selection.csv").read_bytes() == drawn
    assert "the draw as it was at the close, and status.csv is the present" in said(
        fairco("verify", "r")
    )


def test_a_status_csv_that_is_behind_fails_verify_until_status_writes_it(live):
    old = Path("r/status.csv").read_bytes()
    live.withdraw("P00")
    write("r/status.csv", old)
    assert "does not show how things stand for 'P00', 'P02'" in fc.verify("r").differences[0]
    assert live.status()["notes"] == []
    assert fc.verify("r")


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text.replace("\n", ",phoned\n"),
        lambda text: text.replace("offered", "accepted"),
        lambda text: text.replace("0.9", "0.95"),
    ],
)
def test_an_edited_status_csv_is_set_aside(live, edit, caplog):
    edited = write("r/status.csv", edit(Path("r/status.csv").read_text())).read_bytes()
    live.accept("P00")
    assert Path("r/status-edited-1.csv").read_bytes() == edited
    assert "Nothing in it was recorded" in caplog.text
    assert standing()["P00"] == "accepted"


def test_kept_columns_follow_each_export_and_never_enter_the_record():
    live = fc.open_round("r", 1, policy="ladder", keep="Email")
    live.add(write("t.csv", "id,score,Email\na,0.5,old@a\nb,0.5,=b\n"), seed="a")
    assert (
        "has no column 'Email'" in live.add(write("t.csv", "id,score\nc,0.5\n"), seed="b").notes[-1]
    )
    live.add(write("t.csv", "id,score,Email\na,0.5,new@a\nd,0.5,d@d\n"), seed="c")
    live.close(seed="d")
    assert pl.read_csv("r/status.csv")["Email"].fill_null("").to_list() == [
        "new@a",
        "'=b",
        "",
        "d@d",
    ]
    assert not list(Path("r").glob("status-edited*"))
    for name in ("record.jsonl", "receipt.json"):
        assert not {"Email", "@"} & {
            word for word in ("Email", "@") if word in Path("r", name).read_text()
        }
    Path("r/kept.json").unlink()
    assert fc.verify("r")


def test_an_offer_is_not_an_acceptance(live, fairco):
    assert "Accepted: 0, for 2 seats. Offers with no reply: 2." in said(
        fairco("round", "status", "r")
    )
    assert fc.analyze("r").summary["accepted"] == 2  # as such a round was stored
    assert "2 offered a seat, with no reply yet" in said(fairco("analyze", "r"))
    assert live.accept("P00") == []
    assert [fc.analyze("r").summary[key] for key in ("accepted", "offered")] == [1, 1]
    assert "1 accepted, 1 offered a seat" in said(fairco("analyze", "r", "--report", "r.html"))
    for name, why in (
        ("P02", "is on the waitlist"),
        ("P05", "was told no"),
        ("P9", "has not applied"),
    ):
        with pytest.raises(fc.InputError, match=why):
            live.accept("P01", name)


def test_the_waitlist_is_told_no_once_the_seats_are_settled_unless_it_is_kept(live):
    assert live.accept("P00", "P01", keep_waitlist=True) == []
    assert live.withdraw("P00") == ["P02"]
    assert live.accept("P00", "P01", "P02") == live.accept("P02") == ["P03", "P04"]
    assert standing("tell-6.csv") == {"P02": "accepted", "P03": "rejected", "P04": "rejected"}
    assert live.seats(3) == []
    assert fc.verify("r")


def test_a_running_list_of_withdrawals_names_only_new_offers(live, fairco):
    assert live.withdraw("P00") == ["P02"]
    assert "Offer a seat to: P03." in said(fairco("round", "withdraw", "r", "P00", "P01"))
    assert "nothing is new" in said(again := fairco("round", "withdraw", "r", "P00", "P01"))
    assert "Offer" not in said(again).replace("Offers with", "")
    assert live.withdraw("P00") == []


def test_an_old_step_that_is_given_again_begins_by_saying_so(tmp_path, monkeypatch, fairco):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "week.csv").write_text("id,score\nA,0.9\nB,0.8\nC,0.7\nD,0.1\n")
    fairco("round", "open", "old", "--cohort", "2", "--waitlist", "1", "--policy", "top-k")
    add = "round", "add", "old", "week.csv", "--seed", "one"
    close = "round", "close", "old", "--seed", "two"
    for step, leaver in ((add, "C"), (close, "A")):
        for _ in range(2):  # after an interruption, its answer still stands
            assert said(fairco(*step)).startswith("Draw")
        fairco("round", "withdraw", "old", leaver)
        assert said(fairco(*step)).startswith("Tell nobody from this: the round has moved on.")


def test_more_seats_come_from_the_waitlist_and_nobody_told_no_comes_back(live, fairco):
    assert live.seats(3) == live.seats(3) == ["P02"]
    assert "used up, with 2 seats empty" in said(fairco("round", "seats", "r", 7))
    assert standing()["P05"] == "rejected"
    with pytest.raises(fc.InputError, match="can only be raised"):
        live.seats(4)


def test_a_vacated_seat_goes_to_the_first_who_keeps_the_rules():
    table = pl.DataFrame({"id": list("abcdef"), "score": SCORES, "kind": list("xxxxyy")})
    live = fc.open_round("r", 2, waitlist=4, width=0.01, group="kind", reserve="y=1")
    live.add(table, seed="a")
    assert live.close(seed="b").receipt["cohort"] == ["a", "e"]
    assert live.withdraw("e") == ["f"]
    assert live.withdraw("f") == ["b"]  # nobody is left for the reserve
    assert fc.verify("r")


def test_latecomers_join_the_end_in_a_drawn_order_and_take_an_empty_seat():
    orders = set()
    for seed in range(6):
        live = fc.open_round(f"r{seed}", 3, policy="ladder")
        with pytest.raises(fc.InputError, match="nobody is late"):
            live.add(applicants("1.csv", SCORES[:2]), seed="a", late=True)
        live.add("1.csv", seed="a")
        live.close(seed="b")
        batch = live.add(applicants("2.csv", SCORES), seed=seed, late=True)
        assert live.add("2.csv", seed=seed, late=True).fingerprint == batch.fingerprint
        assert (len(batch.offered), batch.waitlisted) == (1, live.status()["waitlist"])
        orders.add((*batch.offered, *batch.waitlisted))
    assert len(orders) > 3
    assert fc.verify(live.folder)


@pytest.mark.parametrize("policy", ["top-k", "smooth-linear", "lean-ratio", "ladder"])
@pytest.mark.parametrize("has_a_batch", [True, False])
def test_a_correction_gives_a_second_entry_to_one_person(policy, has_a_batch):
    live = fc.open_round("r", 2, policy=policy, scale=(0, 100))
    live.add(applicants("1.csv", [80, 80, 80, 0, 0]), seed="a")
    for _ in range(2):
        live.correct("P04", 91, reason="typed as 0")
    assert (standing()["P04"], live.status()["corrected"]) == ("held", ["P04"])
    if has_a_batch:
        batch = live.add(applicants("2.csv", [80, 80, 80, 0, 0, 10]), seed="b")
        assert (batch.corrected, "correction stands" in " ".join(batch.notes)) == (["P04"], True)
    people = live.close(seed="c").candidates
    scores = [0.8, 0.8, 0.8, 0, 0, 0.91, *[0.1] * has_a_batch]
    assert people["probability"][4] == pytest.approx(fc.probabilities(scores, 2, policy)[5])
    assert (
        len(people)
        == live.status()["candidates"]
        == len(fc.analyze("r").candidates)
        == 5 + has_a_batch
    )
    (note,) = (note for note in fc.verify("r").notes if "corrected" in note)
    assert "score from 0 to 91" in note
    assert "'typed as 0'" in note


def test_a_void_entry_that_wins_passes_its_seat_on():
    live = fc.open_round("r", 1, policy="top-k", waitlist=1)
    live.add(applicants("1.csv", [0.91, 0.5, 0.4]), seed="a")
    live.correct("P00", 0.19, reason="typed as 0.91")
    assert live.add(seed="b").rejected == ["P00"]
    assert live.close(seed="c").receipt["cohort"] == ["P01"]


def test_after_the_close_a_corrected_person_is_a_latecomer(live):
    live.correct("P05", "0,95", reason="typo")
    assert live.add(seed="c", late=True).waitlisted == ["P05"]
    assert standing()["P05"] == "waitlisted 4"
    assert fc.verify("r")


def test_a_group_or_a_priority_can_be_corrected():
    table = pl.DataFrame({"id": list("abcd"), "score": SCORES[:4], "kind": "x", "sib": "no"})
    live = fc.open_round("r", 2, waitlist=2, group="kind", reserve="low=1", priority="sib=yes")
    live.add(table, seed="a")
    live.correct("c", group="Low", reason="form misread")
    live.correct("d", priority="sib=yes", reason="form misread")
    assert live.close(seed="b").receipt["cohort"] == ["c", "d"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("P00 --score 0.1 --reason r", "no offer is taken back"),
        ("P05 --score 0.1 --reason r", "nothing to correct"),
        ("P05 --score 7 --reason r", "at most 1"),
        ("P05 --reason r", "Give what is right"),
        ("P05 --score 0.2 --reason=", "needs a reason"),
        ("P05 --group low --reason r", "no rule names 'low'"),
        ("P77 --score 0.2 --reason r", "has not applied"),
    ],
)
@pytest.mark.usefixtures("live")
def test_a_correction_that_cannot_be_made_is_refused(words, message, fairco):
    assert message in fairco("round", "correct", "r", *words.split(), status=2).stderr


def test_nothing_is_corrected_once_its_result_could_be_known(clock):
    clock("2023-08-23T15:00:00Z")
    live = fc.open_round("r", 1)
    live.add(applicants("1.csv", SCORES), draw_at=QUICKNET[1000][0])
    with pytest.raises(fc.InputError, match="No entry is corrected until"):
        live.correct("P05", 1, reason="typo")


def test_steps_may_be_dated_so_that_the_waits_are_true(clock):
    clock("2027-03-19T16:00:00Z")
    live = fc.open_round("r", 1, policy="top-k", waitlist=1)
    live.add(applicants("1.csv", SCORES[:3]), seed="a", on="2027-03-01")
    for on, message in (("2027-02-28", "is dated 2027-03-01"), ("2027-04-01", "still to come")):
        with pytest.raises(fc.InputError, match=message):
            live.close(seed="b", on=on)
    live.close(seed="b", on="8 March 2027")
    live.withdraw("P00", on="2027-03-10")
    live.accept("P01", on="2027-03-12")
    waits = fc.analyze("r").candidates.select("outcome", "wait").rows()
    assert waits == [("declined", 7), ("accepted", 9), ("rejected", 0)]
    assert fc.verify("r")


def test_a_reply_is_never_dated_before_the_offer_could_be_made(clock):
    clock("2027-03-19T16:00:00Z")
    live = fc.open_round("r", 1, expect=(2, 2), waitlist=1, width=0.01)
    live.add(applicants("1.csv", [0.9]), seed="a", on="2027-03-01")
    live.add(applicants("2.csv", [0.9, 0.1]), seed="b", on="2027-03-05")
    live.close(seed="c", on="2027-03-08")
    assert live.withdraw("P00", on="2027-03-02") == ["P01"]
    with pytest.raises(fc.InputError, match="is dated 2027-03-08"):
        live.accept("P01", on="2027-03-03")
    live.accept("P01", on="2027-03-12")
    history = fc.analyze("r")
    assert history.candidates["wait"][1] == 3
    assert history.story("P01")["day"].to_list()[-2:] == [7, 11]


def test_a_lost_offer_is_noticed_even_when_its_list_was_filed_away(live):
    old = Path("r/record.jsonl").read_bytes()
    live.withdraw("P00")
    Path("r/tell-4.csv").unlink()
    write("r/record.jsonl", old)
    with pytest.raises(fc.InputError, match=r"status\.csv offers 'P02' a seat, but the record"):
        live.withdraw("P01")
    assert "could not be written" in live.status()["notes"][-1]
    assert standing()["P02"] == "offered"


def test_someone_withdrawn_by_mistake_can_enter_again(live):
    live.accept("P00")
    live.withdraw("P00", "P02", "P03", "P04")
    for _ in range(2):
        live.correct("P00", reason="we meant P01")
    assert live.add(seed="c", late=True).offered == ["P00"]
    live.accept("P00")
    assert (standing()["P00"], fc.analyze("r").candidates["outcome"][0]) == ("accepted",) * 2


def test_a_correction_never_costs_an_entry_its_chance_in_a_full_round():
    live = fc.open_round("r", 3, expect=(4, 8), waitlist=9)
    live.add(applicants("1.csv", [0.5] * 5), seed="a")
    first, second, *_ = live.status()["held"]
    live.correct(first, 0.1, reason="typo")
    live.add(applicants("2.csv", [0.01] * 30 + [0.9] * 9, start=5), seed="b")
    assert live.status()["full"]
    assert first not in json.loads(Path("r/record.jsonl").read_text().splitlines()[-1])["too_late"]
    with pytest.raises(fc.InputError, match=r"would have no chance\. Nothing was changed"):
        live.correct(second, 0.6, reason="typo")
    assert live.status()["corrected"] == []


def test_the_close_sets_its_offers_beside_as_many_of_the_best(fairco):
    live = fc.open_round("r", 2, policy="top-k", waitlist=3)
    live.add(applicants("1.csv", SCORES), seed="a")
    live.seats(4)
    shown = said(fairco("round", "close", "r", "--seed", "b"))
    assert "4 seats" in shown
    assert "a mean score of 0.75 on 0 to 1. Taking the best would give 0.75." in shown


def test_an_address_is_changed_with_no_seed_and_an_old_export_does_not_undo_it(live, fairco):
    live.add(write("old.csv", "id,score,Email\nP02,0.7,old@p\n"), keep="Email")
    shown = said(fairco("round", "add", "r", write("t.csv", "id,Email\nP02,new@p\n")))
    assert shown.startswith("Updated")
    assert "'Email' is changed for 'P02'" in shown
    write("old.csv", "id,score,Email\nP02,0.7,old@p\nP09,0.5,nine@p\n")
    with pytest.raises(fc.InputError, match="has new applicants: 'P09'"):
        live.add("old.csv")
    assert "The newer one stands" in live.add("old.csv", seed="c", late=True).notes[-1]
    live.withdraw("P00")
    assert "P02,offered,,0.7,new@p" in Path("r/tell-5.csv").read_text()


def test_a_new_group_under_a_cap_is_pointed_out_and_a_corrected_one_reaches_the_lists():
    def table(*rows):
        return pl.DataFrame(list(rows), ["id", "score", "School"], orient="row")

    live = fc.open_round("r", 2, waitlist=2, group="School", cap="*=1", keep="all", width=0.01)
    live.add(table(("a", 0.9, "West"), ("b", 0.5, "West")), seed="a")
    notes = " ".join(live.add(table(("c", 0.5, "Wesst")), dry_run=True).notes)
    assert "a cap of its own: 'Wesst' (1)" in notes
    assert "'Wesst' and 'West'" in notes
    live.close(seed="b")
    with pytest.raises(fc.InputError, match="Did you mean 'West'"):
        live.correct("b", group="Wesst", reason="wrong school")
    live.correct("b", group="North", reason="wrong school")
    assert live.add(seed="c", late=True).offered == ["b"]
    assert "b,offered,,0.5,North" in Path("r/status.csv").read_text()
    assert "entered 'b' again after the close. That gave a seat to 'b'" in " ".join(
        fc.verify("r").notes
    )


def test_a_finished_round_is_not_taken_for_an_export_of_closed_cases(monkeypatch, live):
    monkeypatch.setattr("fairco_sim.history.history.holds_only_closed_cases", lambda _: True)
    assert "only_closed" not in fc.analyze(live.folder).summary


def test_an_older_record_cannot_take_back_an_offer_that_was_sent(live):
    old = Path("r/record.jsonl").read_bytes()
    live.withdraw("P00")
    write("r/record.jsonl", old)
    with pytest.raises(fc.InputError, match=r"tell-4\.csv is from a step that the record lacks"):
        live.withdraw("P02")


@pytest.mark.parametrize("name", ["smooth-linear", "top-k"])
def test_a_stored_round_takes_every_new_step(name):
    live = fc.load_round(shutil.copytree(FIXTURES / "round-1" / name, "r"))
    before = live.status()
    assert [who for who, status in standing().items() if status == "offered"] == before["cohort"]
    live.accept(before["cohort"][0], keep_waitlist=True)
    live.correct(next(who for who, own in standing().items() if own == "rejected"), 1, reason="r")
    live.add(seed="late", late=True)
    assert live.seats(before["seats"] + 1) != []
    assert fc.verify("r").differences == []


TERMS = [
    {"policy": "smooth-linear"},
    {"policy": "top-k"},
    {"expect": (8, 20), "extra": 2},
    {"expect": (3, 6), "group": "kind", "reserve": "a=50%", "priority": "kind=c"},
    {"group": "kind", "reserve": "a=1", "cap": "b=1", "extra": 1},
]


@pytest.mark.parametrize("seed", range(15))
def test_any_steps_keep_every_promise(seed):
    """A state machine. It knows only what the lists have said, and checks each step by them."""
    luck, terms = random.Random(seed), TERMS[seed % len(TERMS)]
    live, seats, kinds, told = fc.open_round("r", 4, waitlist=4, **terms), 4, {}, {}
    may_become = {
        None: {"held", "offered", "waitlisted", "rejected"},
        "held": {"offered", "waitlisted", "rejected", "withdrew"},
        "waitlisted": {"offered", "rejected", "withdrew"},
        "offered": {"accepted", "withdrew"},
        "accepted": {"withdrew"},
    }
    for turn in range(18):
        kind = (
            "close"
            if turn == 8
            else luck.choice(["add", "add", "accept", "withdraw", "seats", "correct"])
        )
        wanted = {"accept": ["offered"], "correct": ["held", "waitlisted", "rejected"]}
        able = [who for who in told if told[who] in wanted.get(kind, may_become)]
        who, steps = (
            able and luck.choice(able),
            len(Path("r/record.jsonl").read_text().splitlines()),
        )
        if kind == "add" or not told:
            new = {f"p{len(kinds) + n}": luck.choice("abc") for n in range(luck.randint(1, 6))}
            kinds |= new
            table = {"id": [*new], "kind": [*new.values()], "score": [luck.random() for _ in new]}
            live.add(pl.DataFrame(table), seed=turn, late=turn > 8)
        elif kind == "close":
            live.close(seed=turn)
        elif kind == "seats":
            live.seats(seats := seats + 1)
        elif not who:
            continue
        elif kind == "correct":
            live.correct(who, luck.random(), reason="typo")
        else:
            getattr(live, kind)(who)

        tell = f"tell-{steps + 1}.csv"
        for name, own in (standing(tell) if Path("r", tell).exists() else {}).items():
            status = own.split()[0]
            assert status in (
                {"held"} if kind == "correct" and told else may_become[told.get(name)]
            )
            told[name] = status
        assert {name: own.split()[0] for name, own in standing().items()} == told
        assert told.keys() == kinds.keys()
        seated = Counter(kinds[name] for name in told if told[name] in ("offered", "accepted"))
        assert seated.total() <= seats + terms.get("extra", 0)
        assert seated["b"] <= 1 or "cap" not in terms
        if "waitlisted" in told.values() and "cap" not in terms:
            assert seated.total() >= seats
        assert fc.verify("r").differences == []
    assert json.loads(Path("r/receipt.json").read_bytes())["steps"][-1]["step"] == "close"
