"""People who have left do not win seats, and empty seats are explained."""

import io

import pytest
from helpers import POLICIES, at, crowd, log_of, scenario

import fairco_sim as fc
from fairco_sim.report.round_warnings import round_warnings

HOLD_EVERYONE = [policy["name"] for policy in fc.policies() if policy["most_on_hold"] == "n"]


@pytest.fixture(params=["actors", "batch"])
def play(request):
    def run(*populations, **keys):
        return fc.simulate(scenario(*populations, **{"cohort": 1} | keys), engine=request.param)

    return run


def outcomes(run):
    return run.candidates["outcome"].to_list()


@pytest.mark.parametrize("policy", HOLD_EVERYONE)
def test_a_policy_that_holds_everyone_draws_as_if_leavers_had_never_come(play, policy):
    keys = {"cohort": 5, "waitlist": 3, "policy": policy}
    alone = play(crowd(30), **keys)
    mixed = play(crowd(30), at([0] * 20, 1, patience=3), **keys)
    assert mixed.candidates.filter(group="population-1").equals(alone.candidates)
    assert mixed.candidates.filter(group="population-2")["probability"].null_count() == 20
    assert mixed.summary["linear_utility"] == pytest.approx(alone.summary["linear_utility"])


def test_someone_whose_patience_ends_at_the_close_is_still_in_the_draw(play):
    run = play(at([0], 0.9, patience=10), at([0], 0.1), policy="offline-top-k")
    assert outcomes(run) == ["accepted", "rejected"]


def test_top_k_frees_a_leavers_place_for_later_arrivals_only(play):
    people = at([0], 0.9, patience=2), at([2], 0.8), at([3], 0.1)
    run = play(*people, policy="top-k")
    assert outcomes(run) == ["withdrew", "rejected", "accepted"]
    assert run.candidates["probability"].to_list() == [None, 0, 1]
    assert run.on_hold().select("t", "held_by_policy").rows() == [(0, 1), (2, 0), (3, 1), (10, 0)]
    assert outcomes(play(*people, policy="top-k", leavers="keep"))[2] == "rejected"
    assert outcomes(play(*people, policy="offline-top-k"))[1] == "accepted"


class FirstCome:
    def __init__(self, k, rng):
        self.k, self.held = k, []

    on_hold = property(lambda self: len(self.held))

    def consider(self, candidate, score):
        self.held.append(candidate)
        return [self.held.pop()] if len(self.held) > self.k else []

    def withdraw(self, candidate):
        self.held.remove(candidate)

    def close(self):
        return self.held


def test_a_users_policy_is_told_if_it_can_be(play):
    people = at([0], patience=2), at([1]), at([3], patience=1), at([5])
    assert outcomes(play(*people, policy=FirstCome))[3] == "accepted"
    assert play(*people[:3], policy=FirstCome).summary["unfilled"] == 1
    deaf = type("Deaf", (FirstCome,), {"withdraw": None})
    assert play(*people, policy=deaf).summary["unfilled"] == 1
    forgetful = type("Forgetful", (FirstCome,), {"withdraw": lambda self, candidate: None})
    with pytest.raises(fc.ContractError, match="Forgetful says that 1 are on hold"):
        play(*people, policy=forgetful)


@pytest.mark.parametrize("name", [*POLICIES, FirstCome])
def test_make_policy_offers_withdraw_where_it_applies(name):
    policy = fc.make_policy(name, 2, seed=1)
    assert hasattr(policy, "withdraw") == (name in (*HOLD_EVERYONE, "top-k", FirstCome))
    if hasattr(policy, "withdraw"):
        policy.consider("ann", 1), policy.consider("bo", 0.5)
        policy.withdraw("ann")
        with pytest.raises(fc.InputError, match="'ann' is not on hold"):
            policy.withdraw("ann")
        policy.consider("cy", 0)
        assert (policy.on_hold, policy.close()) == (2, ["bo", "cy"])


def test_a_label_that_is_still_on_hold_is_a_separate_candidate_with_a_warning():
    policy = fc.make_policy("top-k", 2)
    policy.consider("ann", 0.9)
    with pytest.warns(UserWarning, match="'ann' is on hold already") as caught:
        policy.consider("ann", 0.8)
    assert caught[0].filename == __file__
    assert policy.close() == ["ann", "ann"]


@pytest.mark.filterwarnings("ignore:.*on hold already")
@pytest.mark.parametrize(("scores", "left"), [((0.9, 0.8, 0.1), []), ((0.9, 0.1, 0.8), ["bo"])])
def test_withdrawing_a_repeated_label_removes_each_one_who_is_still_held(scores, left):
    policy = fc.make_policy("top-k", 2)
    for label, score in zip(("ann", "ann", "bo"), scores, strict=True):
        policy.consider(label, score)
    policy.withdraw("ann")
    assert policy.close() == left


@pytest.mark.filterwarnings("error")
def test_unhashable_labels_and_a_return_after_rejection_need_no_warning():
    policy = fc.make_policy("top-k", 1)
    assert policy.consider({"id": 1}, 0.9) == []
    assert policy.consider("bo", 0.1) == policy.consider("bo", 0.2) == ["bo"]
    policy.withdraw({"id": 1})
    assert (policy.consider([2], 0.1), policy.close()) == ([], [[2]])


@pytest.mark.parametrize(
    ("people", "keys", "lost", "warning"),
    [
        (
            [at([0])],
            {"cohort": 3},
            (0, 0, 0, 2),
            "2 of 3 seats stayed unfilled: 2 were never taken up because too few applied. Everyone "
            "in the draw got an offer. Only more applicants, or more acceptances, would fill them.",
        ),
        (
            [at([0, 1, 2], accepts=0)],
            {"waitlist": 1},
            (0, 2, 0, 0),
            "1 of 1 seat stayed unfilled. Of the 2 places, with the waitlist, 2 were declined. A "
            "longer waitlist would pass seats on to the 1 whom the draw rejected.",
        ),
        (
            [at([0], 1, patience=5), at([1], 0)],
            {"policy": "smooth-linear"},
            (1, 0, 0, 0),
            "1 of 1 seat stayed unfilled: 1 was lost because people left. A waitlist would pass "
            "seats on to the 1 whom the draw rejected. "
            "smooth-linear cannot replace people who "
            "leave: that would favour late applicants. An earlier close would give people less "
            "time to leave.",
        ),
        (
            [at([0], 1, patience=5), at([1], 0)],
            {"policy": "top-k"},
            (1, 0, 0, 0),
            "1 of 1 seat stayed unfilled: 1 was lost because people left. A waitlist would pass "
            "seats on to the 1 whom the draw rejected. top-k cannot recall those whom it ruled "
            "out. offline-top-k takes the best who are still there at the close. An earlier close "
            "would give people less time to leave.",
        ),
        (
            [at([0, 1], patience=1)],
            {"policy": "offline-top-k"},
            (1, 0, 0, 0),
            "1 of 1 seat stayed unfilled: 1 was lost because people left. An earlier close would "
            "give people less time to leave.",
        ),
    ],
)
def test_empty_seats_come_with_their_cause_and_remedy(play, people, keys, lost, warning):
    run = play(*people, **{"policy": "uniform"} | keys)
    assert tuple(run.summary["places_lost"].values()) == lost
    assert list(round_warnings(run)) == [warning]


def test_the_remedy_for_a_rolling_shortlist_fills_its_seat(play):
    people = at([0], 1, patience=5), at([1], 0)
    assert play(*people, policy="offline-top-k").summary["unfilled"] == 0


def test_the_old_rule_is_named_as_a_cause_and_full_seats_get_no_warning():
    people = at([0], 0.9, patience=1), at([2], 0.1)
    kept = scenario(*people, cohort=1, policy="offline-top-k", leavers="keep")
    (warning,) = round_warnings(fc.analyze(io.BytesIO(log_of(kept))))
    assert "`leavers: drop`" in warning
    assert list(round_warnings(fc.simulate(kept.with_settings({"leavers": "drop"})))) == []


@pytest.mark.parametrize(("score", "is_said"), [(0.05, True), (0.1, False)])
def test_a_ratio_policy_says_when_scores_sum_to_less_than_the_seats(score, is_said):
    low = scenario(crowd(100, scores=score), policy="lean-ratio")
    fc.simulate(low).candidates.write_csv("t.csv")
    drawn = fc.draw("t.csv", 10, policy="offline-ratio", dry_run=True)
    for notes in (round_warnings(fc.simulate(low)), fc.check_scenario(low), drawn.summary["notes"]):
        assert ("sum to 5.00: less than the 10 places" in " ".join(notes)) == is_said
    assert fc.check_scenario(low.with_settings({"policy": "smooth-linear"})) == []
