"""Offers before the close and beyond the seats, in rounds small enough to work out by hand."""

import io
import json
import re

import pytest
from helpers import at, crowd, events_of, log_of, scenario

import fairco_sim as fc
from fairco_sim.report.audit_text import audit_digest
from fairco_sim.report.round_text import round_digest

FIRST_COME = {"kind": "first-come", "bar": 0.5}


@pytest.fixture(params=["actors", "batch"])
def play(request):
    return lambda *people, **keys: fc.simulate(scenario(*people, **keys), engine=request.param)


def fates(run):
    return run.candidates.select("outcome", "wait").rows()


def said(run):
    digest = round_digest(run)
    return " ".join([*digest.findings, *digest.warnings])


def test_first_come_passes_a_seat_on_at_once_and_turns_away_only_while_it_is_full(play):
    run = play(
        at([1], accepts=0, reply=3),  # has the seat from day 1 to day 4
        at([2], 0.49),
        at([2], reply=2),  # waits for it, and takes it on day 6
        at([3], 1),  # finds the waitlist full
        at([5], 1),  # finds room on it again
        at([7], 1),  # comes after the seat is settled
        cohort=1,
        waitlist=1,
        policy=FIRST_COME,
    )
    no = "rejected"
    assert fates(run) == [("declined", 0), (no, 0), ("accepted", 2), (no, 0), (no, 1), (no, 0)]
    figures = ("offered_before_close", "too_late", "filled_at", "peak_on_hold", "selected")
    assert [run.summary[name] for name in figures] == [2, 2, 6, 1, 3]
    assert run.summary["offer_wait"] == {"median": 1, "p90": pytest.approx(1.8)}
    assert "2 scored well enough, but came when the round was full" in said(run)


def test_a_leaver_frees_a_place_on_first_comes_waitlist(play):
    people = at([1], accepts=0, reply=5), at([2], patience=1), at([4])
    keys = {"cohort": 1, "waitlist": 1, "policy": FIRST_COME}
    assert fates(play(*people, **keys))[2] == ("accepted", 2)
    assert fates(play(*people, **keys, leavers="keep"))[2] == ("rejected", 0)


def test_the_bar_is_on_the_scale_and_by_default_just_fills_the_seats(play):
    grades = [at([day], grade) for day, grade in enumerate([4, 2, 3, 1, 5])]
    keys = {"cohort": 2, "scale": [6, 1]}  # 1 is best
    given = play(*grades, policy={"kind": "first-come", "bar": 3}, **keys)
    assert given.candidates["probability"].to_list() == [0, 1, 1, 0, 0]
    assert play(*grades, policy="first-come", **keys).scenario["policy"]["bar"] == 2
    # Half decline, so 20 of the 1,000 must clear it.
    halved = play(crowd(1000, accepts=0.5), policy="first-come")
    assert halved.scenario["policy"]["bar"] == pytest.approx(0.98, abs=0.004)


def test_a_declined_early_offer_of_the_ladder_is_passed_on_at_the_close(play):
    ladder = {"kind": "ladder", "expect": [None, 2]}
    run = play(at([1], 1, accepts=0), at([2], 0), cohort=1, waitlist=1, policy=ladder)
    assert fates(run) == [("declined", 1), ("accepted", 8)]
    assert run.summary["offered_before_close"] == 1


@pytest.mark.parametrize(
    ("keys", "person", "fate"),
    [
        ({"notify": {"every": 3}}, {}, ("accepted", 2)),
        ({"notify": "at-close"}, {}, ("accepted", 9)),
        ({"notify": {"every": 3}}, {"patience": 1}, ("withdrew", 1)),
        ({"offers": {"expire": 1}}, {"reply": 2}, ("declined", 0)),
    ],
)
def test_an_early_offer_goes_through_mailings_leaving_and_expiry(play, keys, person, fate):
    ladder = {"kind": "ladder", "expect": [1, 1]}
    assert fates(play(at([1], **person), cohort=1, policy=ladder, **keys)) == [fate]


@pytest.mark.parametrize(("declines", "offers", "over"), [(0, 5, 2), (2, 5, 0), (3, 6, 0)])
def test_a_seat_is_passed_on_only_once_the_extra_offers_are_used_up(play, declines, offers, over):
    people = [at([0], 1 - n / 10, accepts=int(n >= declines), reply=n) for n in range(8)]
    run = play(*people, cohort=3, waitlist=3, offers={"extra": 2}, policy="offline-top-k")
    summary = run.summary
    assert summary["accepted"] + summary["declined"] == offers
    assert (summary["overfilled"], summary["unfilled"]) == (over, 0)
    assert "3 of 3 seats were filled" in said(run)
    assert ("2 more accepted than there are seats" in said(run)) == bool(over)


def test_a_sweep_says_how_often_and_by_how_much_too_many_accept():
    """With 3 offers for 1 seat, half of the rounds overfill: by 1 in three of four, or by 2."""
    people = scenario(crowd(9, accepts=0.5), cohort=1, policy="uniform", offers={"extra": 2})
    (finding,) = [f for f in fc.sweep(people, None, 600).summary["findings"] if "Too many" in f]
    found = re.search(r"in ([\d.]+)% of rounds, and then by ([\d.]+) on average", finding)
    assert float(found[1]) == pytest.approx(50, abs=7)
    assert float(found[2]) == pytest.approx(1.25, abs=0.1)


def ladder_on(order, expect, count=400):
    policy = {"kind": "ladder", "expect": expect}
    return scenario(crowd(count, order=order), cohort=30, policy=policy)


WRONG = {
    "which is too low": ladder_on("random", [100, 200]),
    "which is too high": ladder_on("random", [1600, 2400]),
    "the better scores came last": ladder_on("rising", [320, 480]),
    "the better scores came first": ladder_on("falling", [320, 480]),
    "the better scores came in a rush": scenario(
        crowd(300, scores={"kind": "beta", "a": 2, "b": 4}),
        at([5] * 100, {"kind": "beta", "a": 9, "b": 1}),
        cohort=30,
        policy={"kind": "ladder", "expect": [None, 480], "slope": 4},
    ),
    "entered the draw, and the better scores came last": ladder_on("rising", [100, 200]),
}


@pytest.mark.parametrize("cause", WRONG)
def test_a_wrong_forecast_is_named_and_the_advice_mends_it(cause):
    run = fc.simulate(WRONG[cause], engine="batch")
    assert run.summary["too_late"] or run.summary["unfilled"]
    assert (run.summary["fairness_gap"] > 0) == (run.summary["too_late"] > 0)
    for text in (said(run), " ".join(fc.check_scenario(WRONG[cause]))):
        assert cause in text
        advised = (
            json.loads(found[1]) if (found := re.search(r"give `expect: (.*?)`", text)) else None
        )
        mended = WRONG[cause].with_settings({"policy.expect": advised})
        summary = fc.simulate(mended, engine="batch").summary
        assert (summary["too_late"], summary["unfilled"], summary["forecast_miss"]) == (0, 0, None)
        assert fc.check_scenario(mended) == []


def test_a_margin_is_taken_around_those_who_pass_the_stages():
    keys = {"policy": {"kind": "ladder", "expect": "10%"}, "stages": [{"passes": {"best": "50%"}}]}
    screened = scenario(crowd(400), **keys)
    assert fc.simulate(screened).scenario["policy"]["expect"] == [180, 220]
    audit = fc.audit(screened, 100, jobs=1)  # in which all 400 enter
    assert audit.summary["forecast"]["expect"] == [360, 440]
    assert audit.passed


def test_no_offer_is_early_behind_a_stage_that_waits_for_everyone():
    ladder = {"kind": "ladder", "expect": "20%"}
    for stage, is_early in (({"passes": {"best": "50%"}}, False), ({"bar": 0.5}, True)):
        screened = scenario(policy=ladder, stages=[stage])
        assert (fc.simulate(screened).summary["offered_before_close"] > 0) == is_early
        assert ("nobody gets an offer" not in " ".join(fc.check_scenario(screened))) == is_early


def test_check_doubts_a_bar_that_leaves_seats_empty_or_is_off_the_scale():
    def warnings(bar):
        policy = {"kind": "first-come", "bar": bar}
        return " ".join(fc.check_scenario(scenario(policy=policy, scale=[0, 100])))

    assert "too few clear the policy's `bar`" in warnings(97)
    assert "0.8 looks like a score on 0 to 1" in warnings(0.8)
    assert "bar" not in warnings(50)


def test_a_cut_log_says_that_the_round_had_filled():
    log = log_of(WRONG["which is too low"])
    assert "By then the round had filled" in said(fc.analyze(io.BytesIO(log[: len(log) * 3 // 4])))


def test_the_audit_tests_a_forecast_in_the_orders_that_it_assumes_and_reports_the_others():
    audit = fc.audit(ladder_on("random", [80, 120], 100), 600, jobs=1)
    text = " ".join(audit_digest(audit).findings)
    rising = fc.simulate(ladder_on("rising", [80, 120], 100)).summary["too_late"]
    assert audit.passed
    assert (
        f"If the worst scores reached the draw first, the last {rising} would find the round full"
        in text
    )
    assert "does not hold" not in text

    wrong = fc.audit(ladder_on("random", [40, 50], 100), 200, jobs=1)
    assert [c["name"] for c in wrong.summary["checks"] if not c["passed"]][:1] == ["fairness"]
    assert "In the real order that forecast does not hold" in " ".join(audit_digest(wrong).findings)


def test_the_audit_finds_that_first_come_keeps_its_word_and_is_unfair():
    audit = fc.audit(scenario(policy=FIRST_COME, waitlist=80), 100, jobs=1)
    failed = [check["name"] for check in audit.summary["checks"] if not check["passed"]]
    assert failed == ["fairness", "arrival order", "first offers"]


def test_a_log_that_is_cut_does_not_take_an_early_offer_for_the_close():
    lines = log_of(ladder_on("random", [40, 60], 50)).splitlines(keepends=True)
    events = [json.loads(line) for line in lines]
    close = [event["event"] for event in events].index("closed")
    for end in (close // 2, close, close + 1, close + 9, len(lines) - 1):
        run = fc.analyze(io.BytesIO(b"".join(lines[:end])))
        early = [each for each in events[: min(end, close)] if each.get("decision") == "offered"]
        assert run.summary["offered_before_close"] == len(early) > 0
        assert run.summary["closed_at"] == (10 if end > close else None)
        assert (run.summary["fairness_gap"] is None) == (end < close + 51)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b',"too_late":true', b""),
        (b'"selected":30', b'"selected":29'),
        (b'"closed","t"', b'"x","t"'),
    ],
)
def test_an_edit_to_what_schema_3_adds_is_found(old, new):
    log = log_of(WRONG["which is too low"])
    assert old in log
    with pytest.raises(fc.InputError, match="line"):
        fc.analyze(io.BytesIO(log.replace(old, new, 1)))


def test_an_actor_can_still_log_an_event_called_closed():
    async def porter(me):
        me.log("closed", door="front")

    round_ = scenario(actors={"porter": porter})
    assert [e.get("actor") for e in events_of(round_) if e["event"] == "closed"] == ["porter", None]
    assert fc.analyze(io.BytesIO(log_of(round_))).summary["closed_at"] == 10


class Keen:
    """Offers a seat to each of the first k."""

    on_hold = 0

    def __init__(self, k, rng):
        self.k, self.chosen, self.new = k, [], []

    def consider(self, candidate, score):
        self.new = [candidate] * (len(self.chosen) < self.k)
        self.chosen += self.new
        return [] if self.new else [candidate]

    def offers(self):
        return self.new

    def close(self):
        return self.chosen


def test_a_users_policy_can_offer_early(play):
    run = play(at([1, 2, 3]), cohort=2, policy=Keen)
    assert fates(run) == [("accepted", 0), ("accepted", 0), ("rejected", 0)]
    policy = fc.make_policy(Keen, 2)
    assert [policy.consider(name, 1) for name in "abc"] == [[], [], ["c"]]
    assert (policy.offers(), policy.offers(), policy.close()) == (["a", "b"], [], ["a", "b"])


@pytest.mark.parametrize(
    ("change", "breach"),
    [
        ({"offers": lambda self: self.chosen}, "who is not on hold"),
        ({"close": lambda self: []}, "who has an offer, out of close"),
        ({"__init__": lambda self, k, rng: Keen.__init__(self, k + 1, rng)}, "has made 3 offers"),
    ],
)
def test_a_users_early_offers_are_held_to_the_contract(change, breach):
    with pytest.raises(fc.ContractError, match=breach):
        fc.select([0.5] * 4, 2, type("Broken", (Keen,), change))


def test_the_bundled_round_tells_winners_within_days_and_draws_them():
    run = fc.simulate("rolling-admissions", engine="batch")
    assert run.summary["offer_wait"]["median"] < 7
    assert run.summary["forecast_miss"] is None
    assert next(iter(fc.charts(run))) == "offers"
