"""Draws that are committed to a round of quicknet."""

import hashlib
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from helpers import QUICKNET, ROOT, applicants, write

import fairco_sim as fc
from fairco_sim import limits
from fairco_sim.lottery.beacon import CHAIN

DUE, SIGNATURE = QUICKNET[1000]
SCORES = [0.9, 0.2, 0.55, 1.0, 0.3, 0.5]
CLOSED = ROOT / "tests" / "fixtures" / "release-0.2" / "closed"
BEFORE, AFTER = "2023-08-23T15:10:00Z", "2023-08-23T16:00:00Z"


@pytest.fixture
def committed(clock, fairco):
    clock(BEFORE)
    applicants("people.csv", SCORES)
    printed = fairco("select", "people.csv", "--cohort", 2, "--draw-at", DUE, "--out", "draw")
    assert not Path("draw/receipt.json").exists()
    clock(AFTER)
    return printed.stdout.split()[-1]


@pytest.mark.parametrize(
    ("time", "number"),
    [(DUE, 1000), ("2023-08-23 17:59:21.5+02:00", 1000), ("2023-08-23T15:59:25Z", 1001)],
)
def test_the_first_round_at_or_after_the_time_is_used(clock, time, number):
    clock(BEFORE)
    promise = fc.draw(applicants("people.csv", SCORES), 2, draw_at=time).commitment
    assert promise["beacon"]["round"] == number


@pytest.mark.parametrize(
    ("time", "problem"),
    [
        (DUE, "must be later"),
        ("0001-01-01T00:00+14:00", "must be later"),
        ("2999-01-01 12:00", "no zone"),
        ("soon", "such as"),
        ("9999-12-31T23:59:59Z", "too late"),
        ("9999-12-31T23:00-12:00", "too late"),
    ],
)
def test_a_time_in_the_past_or_without_a_zone_is_refused(time, problem):
    with pytest.raises(fc.InputError, match=problem):
        fc.draw(applicants("people.csv", SCORES), 2, draw_at=time)


@pytest.mark.parametrize(
    "pasted",
    [SIGNATURE.upper(), json.dumps({"round": 1000, "signature": SIGNATURE})],
    ids=["alone", "in a reply"],
)
def test_the_real_signature_draws_and_the_receipt_verifies(committed, fairco, pasted):
    fairco("reveal", "draw", "--signature", pasted)
    seed = hashlib.sha256(bytes.fromhex(SIGNATURE)).hexdigest()
    assert (
        fc.reveal("draw").receipt["cohort"] == fc.draw("people.csv", 2, seed=seed).receipt["cohort"]
    )
    printed = " ".join(fairco("verify", "draw/receipt.json", "people.csv").stdout.split())
    assert committed in printed
    assert "taken on trust" in printed


def test_a_lottery_among_names_needs_no_file_to_be_revealed(clock):
    clock(BEFORE)
    fc.save(fc.draw(write("names.csv", "id\nA\nB\nC\n"), 1, policy="uniform", draw_at=DUE), "draw")
    assert len(fc.reveal("draw", signature=SIGNATURE).receipt["cohort"]) == 1


@pytest.mark.parametrize(
    "signature", [QUICKNET[123][1], SIGNATURE[:-1] + "0", "c" + "0" * 95, "xyz", ""]
)
def test_a_forged_or_wrong_round_signature_is_refused(committed, signature):
    with pytest.raises(fc.InputError, match="not quicknet's signature for round 1000"):
        fc.reveal("draw", signature=signature)
    assert not Path("draw/receipt.json").exists()


def test_other_scores_or_options_are_refused(committed):
    with pytest.raises(fc.InputError, match="other ids or scores"):
        fc.reveal("draw", applicants("other.csv", SCORES[::-1]), signature=SIGNATURE)
    path = Path("draw/commitment.json")
    write(path, path.read_text("utf-8").replace('"cohort": 2', '"cohort": 3'))
    with pytest.raises(fc.InputError, match="was changed"):
        fc.reveal("draw", signature=SIGNATURE)


def test_a_chosen_seed_or_option_cannot_borrow_a_commitment(committed):
    receipt = fc.reveal("draw", signature=SIGNATURE).receipt
    proof = {key: receipt[key] for key in ("format", "commitment", "signature")}
    for seed, slope, problem in (("mine", 1, "The seed"), (receipt["seed"], 2, "options")):
        forged = fc.draw("people.csv", 2, seed=seed, slope=slope).receipt | proof
        forged["options"]["waitlist_order"] = "nested"
        assert problem in fc.verify(forged, "people.csv").differences[0]


def test_a_round_commits_each_step(clock, fairco):
    clock(BEFORE)
    live = fc.open_round("round", 2, policy="uniform")
    promise = live.add(applicants("people.csv", SCORES), draw_at=QUICKNET[123][0])
    assert (promise.rejected, len(promise.held)) == ([], 6)
    for step in (lambda: live.close(seed="1"), lambda: live.add("people.csv", seed="1")):
        with pytest.raises(fc.InputError, match=r"committed|another seed"):
            step()
    assert len(fc.reveal("round", signature=QUICKNET[123][1]).rejected) == 4
    assert fairco("round", "close", "round", "--draw-at", DUE).stdout.startswith("Committed")
    clock(AFTER)
    assert fairco("reveal", "round", "--signature", SIGNATURE).stdout.startswith("Draw")
    assert live.close(draw_at=DUE).receipt == fc.reveal("round").receipt
    assert promise.fingerprint in fairco("verify", "round/receipt.json").stdout


def said(fairco, *arguments):
    return " ".join(fairco("verify", *arguments).stdout.split())


def test_verify_says_that_winners_were_withdrawn_once_the_number_was_out(fairco):
    folder = CLOSED / "late-withdrawal"
    winners = json.loads((folder / "record.jsonl").read_text().splitlines()[4])["ids"]
    names = " and ".join(map(repr, winners))
    for source in (folder, folder / "receipt.json"):
        printed = said(fairco, source)
        assert f"Step 5, dated {AFTER}, withdrew {names} between a commitment and its" in printed
        assert f"drew {names} for a seat, so this changed the cohort" in printed
        assert "A withdrawal is taken on trust" in printed


def test_verify_lists_every_withdrawal_and_invents_none(clock):
    clock(BEFORE)
    live = fc.open_round("round", 1, waitlist=30, policy="top-k")
    live.add(applicants("people.csv", [place / 20 for place in range(20)]), seed="a")
    assert fc.verify("round").notes == []
    live.withdraw(*(early := [f"P{place:02}" for place in range(12)]))
    receipt = live.close(seed="b").receipt
    live.withdraw("P19")
    before, after, _ = fc.verify("round/receipt.json").notes
    assert all(name in before for name in early)
    assert "before the close. A withdrawal" in before
    assert "'P19' after the close. That gave a seat to 'P18'." in after
    assert fc.verify(receipt).notes[1].startswith("A receipt ends at the close")


@pytest.mark.parametrize("due", [DUE, QUICKNET[123][0]])
def test_a_round_cannot_commit_to_a_number_that_its_record_shows_was_out(clock, due):
    clock(BEFORE)
    live = fc.open_round("round", 2)
    live.add(applicants("people.csv", SCORES), draw_at=DUE)
    fc.reveal("round", signature=SIGNATURE)
    with pytest.raises(fc.InputError, match=f"step 2 had already used the number of {DUE}"):
        live.close(draw_at=due)
    assert live.status()["due"] is None


def test_a_stored_commitment_to_a_known_number_verifies_but_is_not_called_later(fairco):
    printed = said(fairco, CLOSED / "earlier-beacon")
    assert "Step 4 commits to the public number" in printed
    assert "of a later time" not in printed
    assert "of a later time" in said(fairco, CLOSED / "late-withdrawal")


def test_a_clock_that_was_put_back_is_noticed(clock):
    clock(AFTER)
    live = fc.open_round("round", 2)
    clock(BEFORE)
    live.add(applicants("people.csv", SCORES), draw_at=DUE)
    assert f"an earlier step is dated {AFTER}" in fc.verify("round").notes[0]


def test_a_commitment_beside_a_receipt_is_checked(committed, clock):
    fc.reveal("draw", signature=SIGNATURE)
    assert "commitment.json was checked too" in fc.verify("draw", "people.csv").notes[0]
    path = Path("draw/commitment.json")
    published = path.read_text("utf-8")

    clock(BEFORE)
    for content, problem in (
        (json.dumps(fc.draw("people.csv", 3, draw_at=DUE).commitment), "keeps another one"),
        (published.replace('"cohort": 2', '"cohort": 3'), "was changed"),
    ):
        write(path, content)
        assert problem in fc.verify("draw", "people.csv").differences[0]
    fc.save(fc.draw("people.csv", 2, seed="my own"), "draw", force=True)
    write(path, published)
    assert "was not drawn under it" in fc.verify("draw", "people.csv").differences[0]


def test_the_golden_receipt_verifies():
    folder = ROOT / "tests" / "fixtures" / "commitment-3"
    assert fc.verify(folder / "receipt.json", folder / "selection.csv").passed


@pytest.fixture
def relay(monkeypatch):
    """A relay on loopback, which gives the status and body that the test asks for."""
    reply, finished = [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, body = reply
            is_ours = self.headers["User-Agent"] == f"fairco-sim/{fc.__version__}"
            self.send_response(status if is_ours and self.path == f"/{CHAIN}/public/1000" else 404)
            self.end_headers()
            while body is None and not finished.wait(0.05):  # a drip, which never times out
                self.wfile.write(b" ")
            self.wfile.write(body or b"")

        def log_message(self, *args):
            pass

    def serve(status, body):
        reply[:] = status, body
        return f"http://127.0.0.1:{server.server_port}"

    monkeypatch.setenv("no_proxy", "*")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield serve
        finished.set()
        server.shutdown()


def test_the_signature_is_fetched_once_it_is_due(committed, relay, clock):
    url = relay(200, json.dumps({"round": 1000, "signature": SIGNATURE}).encode())
    clock(BEFORE)
    with pytest.raises(fc.InputError, match=f"Come back at {DUE}"):
        fc.reveal("draw", relay=url)
    clock(AFTER)
    assert fc.reveal("draw", relay=url).receipt["signature"] == SIGNATURE


@pytest.mark.parametrize(
    ("status", "body", "problem"),
    [
        (500, b"", "500"),
        (200, b"<html>", "no signature"),
        (200, b"[1]", "no signature"),
        (200, json.dumps({"signature": QUICKNET[123][1]}).encode(), "not quicknet's"),
        (200, None, "no answer"),
    ],
    ids=["error", "rubbish", "other-json", "wrong-round", "slow"],
)
def test_a_bad_relay_draws_nothing(committed, relay, monkeypatch, status, body, problem):
    monkeypatch.setattr(limits, "RELAY_SECONDS", 0.3 if body is None else 15)
    with pytest.raises(fc.InputError, match=problem):
        fc.reveal("draw", relay=relay(status, body))
    assert not Path("draw/receipt.json").exists()


def test_a_ladder_is_committed_and_revealed_in_format_4_which_holds_no_float(clock):
    clock(BEFORE)
    table = write("people.csv", "id,score\na,A\nb,B\nc,C\nd,B\n")
    reading = {"grades": "A=6,B=4.5,C=2", "scale": (1, 6), "slope": 1.5}
    fc.save(fc.draw(table, 2, policy="ladder", draw_at=DUE, **reading), "draw")
    clock(AFTER)
    fc.reveal("draw", signature=SIGNATURE)
    receipt = json.loads(Path("draw/receipt.json").read_text(), parse_float=pytest.fail)
    assert (receipt["format"], receipt["options"]["grades"]["B"]) == (4, "4.5")
    assert fc.verify(receipt, table).fingerprint
    del receipt["commitment"]
    assert not fc.verify(receipt, table)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"policy": "first-come"}, "can only be simulated"),
        ({"policy": "ladder", "expect": (4, 8)}, "takes no `expect`"),
    ],
)
def test_a_draw_in_one_go_has_no_order_of_arrival(keys, said):
    with pytest.raises(fc.InputError, match=said):
        fc.draw(applicants("people.csv", SCORES), 2, **keys)
