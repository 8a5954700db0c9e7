"""The nested waitlist: by enumeration, and by frequencies at each depth of the list."""

import copy

import numpy as np
import pytest
from helpers import CLOSED_FORM, at, crowd, every_way, matches_chances, scenario
from hypothesis import given, strategies as st

import fairco_sim as fc
from fairco_sim.batch.selecting import Entrants
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.table_rounding import round_table
from fairco_sim.selection.waitlist import Seats


def every_rounding(cells, width, full):
    def play(rng):
        round_table(rounded := copy.copy(cells), width, full, rng)
        return np.reshape(rounded, (-1, width))

    return every_way(play)


@given(st.lists(st.permutations([0, 1, 1, 2, 3]), min_size=2, max_size=4))
def test_rounding_keeps_every_sum_and_every_expectation_exactly(seatings):
    table, full = sum(np.eye(4, dtype=int)[seating] for seating in seatings), len(seatings)
    mean = 0
    for chance, rounded in every_rounding(table.ravel().tolist(), 4, full):
        assert set(rounded.ravel()) == {0, full}
        assert (rounded.sum(axis=0) == table.sum(axis=0)).all()
        assert (rounded.sum(axis=1) == full).all()
        mean += chance * rounded.astype(object)
    assert (mean == table).all()


SCORES = np.array([0.1, 0.95, 0.4, 0.4, 0.0, 0.7, 1.0, 0.3, 0.62, 0.41, 0.75, 0.45, 0.9, 0.38])
SUMS = {"S above k + r": SCORES, "S between": SCORES**3, "S below k": SCORES**9}
SEATS = Seats(2, 4)


def lists(policy, scores, seats, draws, **options):
    """How often each person is within each length of the list."""
    entrants = Entrants(PolicySpec.of(policy, options), seats, scores, np.arange(len(scores)))
    rng, counts = np.random.default_rng(1), np.zeros((seats.places, len(scores)), int)
    for _ in range(draws):
        counts[np.arange(seats.places), entrants.select(rng, rng).offers] += 1
    return counts.cumsum(axis=0)


@pytest.mark.parametrize("case", SUMS)
@pytest.mark.parametrize("policy", CLOSED_FORM)
def test_each_depth_has_the_chances_of_that_many_seats(policy, case, request):
    if policy == "ladder":  # the others are quicker to run than to compile
        request.getfixturevalue("compiled")
    scores = SUMS[case] * (0.9 if case == "S below k" else 1)
    assert (scores.sum() > 2, scores.sum() > 6) == ("below" not in case, "above" in case)
    takes = next(entry["options"] for entry in fc.policies() if entry["name"] == policy)
    options = {"epsilon": 0.25} if "epsilon" in takes else {}
    counts = lists(policy, scores, SEATS, 2000, **options)
    exact = {depth: fc.probabilities(scores, depth, policy, **options) for depth in (2, 4, 6)}
    for depth, chances in exact.items():
        assert matches_chances(counts[depth - 1], 2000, chances), depth
    if "top-k" not in policy:
        assert matches_chances(counts[2], 2000, (exact[2] + exact[4]) / 2)


def test_that_check_catches_the_shuffle():
    counts = lists("offline-linear", SCORES, Seats(2, 4, "shuffled"), 2000)
    assert not matches_chances(counts[1], 2000, fc.probabilities(SCORES, 2))


@pytest.mark.parametrize("engine", ["actors", "batch"])
@pytest.mark.parametrize("policy", ["offline-linear", "smooth-linear", "lean-ratio"])
def test_a_waitlist_that_takes_everyone_leaves_the_chances_alone(policy, engine):
    people = [at([0], score / 9) for score in range(10)]
    without, nested, shuffled = (
        fc.simulate(scenario(*people, cohort=3, policy=policy, **keys), engine=engine)
        for keys in ({}, {"waitlist": 7}, {"waitlist": 7, "waitlist_order": "shuffled"})
    )
    assert nested.candidates["probability"].equals(without.candidates["probability"])
    assert nested.candidates["outcome"][0] == "rejected"
    assert shuffled.candidates["probability"].to_list() == pytest.approx([0.3] * 10)
    assert nested.summary["waitlist_cost"] == 0 < shuffled.summary["waitlist_cost"]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"waitlist_order": "shuffled", "policy": "offline-linear"}, "as asked"),
        ({"policy": "permute-then-classify"}, "since this policy cannot nest them"),
        ({"policy": "offline-linear"}, None),
        ({"waitlist_order": "shuffled", "policy": "top-k"}, None),
    ],
)
def test_the_cost_of_a_shuffle_is_stated_only_where_there_is_one(keys, said, fairco):
    listed = scenario(crowd(), waitlist=30, **keys)
    fc.simulate(listed, log="log")
    for text in (" ".join(fc.check_scenario(listed)), fairco("analyze", "log").stdout):
        text = " ".join(text.split())
        assert ("chance of a first offer is above 25%" in text) == (said is not None)
        assert (said or "") in text


@pytest.mark.parametrize("policy", ["smooth-linear", "lean-ratio"])
def test_the_audit_checks_first_offers(policy):
    audit = fc.audit(scenario(crowd(40), cohort=4, waitlist=9, policy=policy), 4000, jobs=1)
    assert [check["passed"] for check in audit.summary["checks"]] == [True] * 6
    people = audit.candidates
    assert people["first_offer_probability"].to_list() == pytest.approx(
        fc.probabilities(people["score"], 4, policy)
    )
    assert people["probability"].sum() == pytest.approx(13)


def test_the_audit_catches_a_list_in_the_wrong_order(monkeypatch):
    from fairco_sim.selection import spec

    nested = spec.nested_order
    monkeypatch.setattr(spec, "nested_order", lambda *given: nested(*given)[::-1])
    audit = fc.audit(scenario(crowd(40), waitlist=9, policy="offline-linear"), 2000, jobs=1)
    assert [c["name"] for c in audit.summary["checks"] if not c["passed"]] == ["first offers"]
