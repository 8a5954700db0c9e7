"""The rules of a round, on both engines, with answers worked out by hand or by formula."""

import math

import ciw
import numpy as np
import polars as pl
import pytest
from helpers import at, crowd, matches_chances, scenario

import fairco_sim as fc


@pytest.fixture(params=["actors", "batch"])
def play(request):
    def run(*populations, **keys):
        keys = {"cohort": 1, "policy": "top-k"} | keys
        return fc.simulate(scenario(*populations, **keys), engine=request.param)

    return run


def fates(run):
    return run.candidates.select("outcome", "hold", "wait").rows()


def test_hold_ends_at_the_decision_and_wait_at_the_notice(play):
    run = play(at([1], 0.5), at([2], 0.1), at([5], 0.9), deliberation=1, notify={"every": 4})
    assert fates(run) == [("rejected", 4, 7), ("rejected", 0, 2), ("accepted", 6, 7)]
    assert (run.summary["closed_at"], run.summary["filled_at"]) == (11, 12)


def test_a_decision_at_a_mailing_goes_out_with_it(play):
    assert math.ceil(2.1 / 0.3) == 8
    assert fates(play(at([0]), window=2.1, notify={"every": 0.3})) == [("accepted", 2.1, 2.1)]


@pytest.mark.parametrize(("patience", "outcome"), [(10, "accepted"), (9.5, "withdrew")])
def test_a_notice_at_the_last_instant_counts_as_received(play, patience, outcome):
    assert fates(play(at([0], patience=patience))) == [(outcome, patience, patience)]


def test_a_seat_drawn_for_someone_who_left_is_reported_unfilled(play):
    summary = play(at([0], 0.9, patience=1), at([2], 0.1), leavers="keep").summary
    assert (summary["accepted"], summary["unfilled"], summary["filled_at"]) == (0, 1, None)


def test_a_seat_passes_down_the_waitlist(play):
    run = play(
        at([0], 0.9, accepts=0, reply=2),
        at([1], 0.8, patience=10.5),
        at([2], 0.7, reply=3),
        at([3], 0.6),
        waitlist=3,
    )
    assert fates(run) == [
        ("declined", 10, 10),
        ("withdrew", 10.5, 10.5),
        ("accepted", 10, 10),
        ("rejected", 12, 12),
    ]
    assert run.summary["filled_at"] == 15
    assert run.candidates["probability"].to_list() == [1, 0, 0, 0]


def test_a_seat_is_freed_when_its_offer_is_still_in_the_mail(play):
    run = play(at([0], 0.9, patience=12), at([0], 0.5), waitlist=1, notify={"every": 7})
    assert fates(run) == [("withdrew", 10, 12), ("accepted", 12, 14)]


def test_reviews_queue_and_can_delay_the_close(play):
    run = play(
        at([0], 0.1),
        at([1], 0.9, patience=2),  # leaves the queue
        at([2], 0.8, patience=5),  # leaves during their review, which is finished anyway
        at([3], 0.5),
        review={"reviewers": 1, "duration": 4},
    )
    assert fates(run) == [
        ("rejected", 8, 12),
        ("withdrew", 0, 2),
        ("withdrew", 0, 5),
        ("accepted", 0, 9),
    ]
    assert run.candidates["probability"].to_list() == [0, None, None, 1]
    assert run.stages()["days"].to_list() == [9, 11, 8, 0]


def test_too_few_candidates_leave_seats_unfilled(play):
    assert play(at([0, 1]), cohort=5).summary["unfilled"] == 3
    empty = play(crowd(0), review={"reviewers": 2, "duration": 1}).summary
    assert (empty["candidates"], empty["unfilled"], empty["hold"]["mean"]) == (0, 1, None)


def test_hold_against_the_floor(play):
    summary = play(at([0, 2, 6]), policy="offline-ratio").summary
    assert summary["hold_vs_floor"] == (10 + 8 + 4) / 10
    assert (summary["peak_on_hold"], summary["hold_bound"], summary["hold_floor"]) == (3, 3, 1)


@pytest.mark.parametrize("policy", ["online-ratio", "lean-linear"])
def test_withdrawing_from_hold_changes_nobody_elses_first_offer(play, policy):
    def first_offers(patience):
        run = play(crowd(200, patience=patience), crowd(200), cohort=20, waitlist=10, policy=policy)
        stayers = run.candidates.filter(group="population-2", outcome="accepted")
        return run.summary["withdrew"], set(stayers["id"])

    (_, before), (left, after) = first_offers(None), first_offers(0.5)
    assert left > 10
    assert before <= after  # and the seats of those who left pass down the list

    def winners(patience):
        run = play(crowd(200, patience=patience), crowd(200), cohort=20, policy=policy)
        return run.candidates.filter(group="population-2").select("outcome", "probability", "hold")

    assert winners(None).equals(winners(0.5))


def test_first_offers_follow_the_stated_probability_with_a_shuffled_waitlist():
    people = [at([day], score) for day, score in enumerate([0.9, 0.1, 0.5, 0.7, 0.3, 1.0, 0.6])]
    listed = scenario(
        *people, cohort=2, waitlist=3, waitlist_order="shuffled", policy="offline-linear"
    )
    runs = [fc.simulate(listed, seed, engine="batch") for seed in range(1500)]
    wins = sum((run.candidates["outcome"] == "accepted").to_numpy().astype(int) for run in runs)
    stated, scores = runs[0].candidates["probability"], runs[0].candidates["score"]
    assert matches_chances(wins, 1500, stated)
    assert not matches_chances(wins, 1500, fc.probabilities(scores, 2))
    cost = fc.linear_utility(scores, fc.probabilities(scores, 2)) - fc.linear_utility(
        scores, stated
    )
    assert runs[0].summary["waitlist_cost"] == pytest.approx(cost)


def review_round(rate, window, **keys):
    population = {"arrivals": {"kind": "poisson", "rate": rate}, "scores": 0.5, **keys}
    review = {"reviewers": 3, "duration": {"kind": "exponential", "mean": 1}}
    return scenario(population, cohort=1, window=window, review=review, policy="online-ratio")


@pytest.mark.parametrize(
    ("engine", "window", "tolerance"), [("actors", 15_000, 0.2), ("batch", 10**6, 0.025)]
)
def test_time_in_the_queue_follows_erlang_c(engine, window, tolerance):
    load, team = 2, 3
    all_busy = load**team / math.factorial(team) * team / (team - load)
    must_queue = all_busy / (sum(load**n / math.factorial(n) for n in range(team)) + all_busy)
    run = fc.simulate(review_round(load, window), engine=engine, runtime="asyncio")
    assert run.stages()["mean"][0] == pytest.approx(must_queue / (team - load), rel=tolerance)


def test_giving_up_in_the_queue_matches_ciws_reneging():
    ciw.seed(1)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(3.5)],
        service_distributions=[ciw.dists.Exponential(1)],
        reneging_time_distributions=[ciw.dists.Exponential(0.5)],
        number_of_servers=[3],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(12_000)
    theirs = pl.DataFrame(
        [(r.waiting_time, r.record_type) for r in simulation.get_all_records()],
        ["queued", "type"],
        orient="row",
    )

    run = fc.simulate(
        review_round(3.5, 200_000, patience={"kind": "exponential", "mean": 2}), engine="batch"
    )
    assert run.stages()["mean"][0] == pytest.approx(theirs["queued"].mean(), rel=0.05)
    never_reviewed = np.isnan(run._timeline.visits.started).mean()
    assert never_reviewed == pytest.approx((theirs["type"] == "renege").mean(), rel=0.05)
