"""What the policies do, arrival by arrival."""

import math
import tracemalloc

import numpy as np
import pytest
from helpers import CLOSED_FORM, POLICIES, matches_chances
from hypothesis import given, settings, strategies as st

import fairco_sim as fc
from fairco_sim.selection.groups import WholeGroup
from fairco_sim.selection.level import Level, group_of
from fairco_sim.selection.policy import Decisions
from fairco_sim.selection.rounding import Holders, draw_places, round_pair

LINEAR = ("online-linear", "lean-linear", "smooth-linear", "grouped-reservoir")


def bound(policy, k, n, epsilon=0.01, alpha=0.5, slope=1):
    groups = math.ceil(1 / epsilon) + 1
    return {
        "online-linear": 2 * k + groups,
        "lean-linear": k + groups,
        "smooth-linear": k + groups,
        "ladder": k + groups + 1,
        "grouped-reservoir": k * groups,
        "online-ratio": math.ceil(k / alpha) + math.ceil(k / (1 - alpha)) + k,
        "lean-ratio": 1.35 * k + 3,
        "uniform": k,
        "top-k": k,
    }.get(policy, n)


def play(policy, scores, k, seed=1, **options):
    """Check the contract and the bound after every arrival. Returns the cohort and the peak."""
    chooser, pending, total, peak = fc.make_policy(policy, k, seed, **options), set(), 0, 0
    for who, score in enumerate(scores):
        pending.add(who)
        for rejected in chooser.consider(who, score):
            pending.remove(rejected)
        total, peak = total + score, max(peak, len(pending))
        assert chooser.on_hold == len(pending)
        assert min(who + 1, k) <= len(pending) <= bound(policy, k, len(scores), **options)
        if total >= k and policy in ("online-ratio", "lean-ratio"):
            assert len(pending) == k
    cohort = chooser.close()
    assert len(cohort) == len(set(cohort)) == min(k, len(scores))
    assert set(cohort) <= pending
    return cohort, peak


STREAMS = {
    "rising": np.linspace(0, 1, 60),
    "falling": np.linspace(1, 0, 60),
    "zeros": np.zeros(60),
    "ones": np.ones(60),
    "sum below 6": np.full(60, 0.0999),
    "sum at 6": np.full(60, 0.1),
    "sum just above 6": np.full(60, 0.1 + 1e-12),
    "stars among zeros": np.tile([0, 0, 0, 0, 0, 0, 0, 0, 0, 1.0], 6),
}


@pytest.mark.parametrize("policy", POLICIES)
def test_the_contract_holds_on_awkward_streams(policy):
    for scores in STREAMS.values():
        for k in (1, 6, 59, 60, 61):
            assert len(play(policy, scores.tolist(), k)[0]) == min(k, 60)


@settings(max_examples=500)
@given(st.data(), st.sampled_from(POLICIES), st.integers(1, 15), st.integers(0, 99))
def test_the_contract_holds_on_any_stream(data, policy, k, seed):
    score = st.one_of(st.floats(0, 1), st.floats(0, 0.1), st.sampled_from([0.0, 0.07, 0.5, 1.0]))
    scores = data.draw(st.lists(score, max_size=80))
    options = {}
    if policy in LINEAR:
        options["epsilon"] = data.draw(st.sampled_from([0.01, 0.1, 0.3, 1]))
        options["slope"] = data.draw(st.sampled_from([0.3, 1, 4, 1000]))
    if policy == "online-ratio":
        options["alpha"] = data.draw(st.sampled_from([0.1, 0.3, 0.5]))
    cohort, _ = play(policy, scores, k, seed, **options)
    if policy in CLOSED_FORM:
        chances = fc.probabilities(scores, k, policy, **options)
        assert set(np.flatnonzero(chances == 1)) <= set(cohort) <= set(np.flatnonzero(chances))


@pytest.mark.parametrize("score", [0, 0.1, 0.2, 0.25, 1 / 3, 0.5])
def test_lean_ratio_keeps_its_bound_where_it_is_tightest(score):
    assert play("lean-ratio", [score] * 1500, 300)[1] <= 408


@pytest.mark.parametrize(
    ("policy", "options", "peak"),
    [
        ("online-ratio", {}, 461),
        ("lean-ratio", {}, 118),
        ("lean-linear", {"epsilon": 0.05}, 100),
        ("online-linear", {"epsilon": 0.05}, 199),
    ],
)
def test_peaks_on_low_equal_scores(policy, options, peak):
    assert play(policy, [0.035] * 2500, 100, **options)[1] == pytest.approx(peak, abs=1)


def wins(policy, scores, k, draws, **options):
    picks = [fc.select(scores, k, policy, seed, **options) for seed in range(draws)]
    return np.bincount(np.concatenate(picks), minlength=len(scores))


RICH = [0.1, 0.95, 0.4, 0.4, 0.0, 0.7, 1.0, 0.3, 0.62, 0.41, 0.75, 0.45, 0.9, 0.38]
POOR = [0.02, 0.1, 0.0, 0.98, 0.05, 0.3, 0.01, 0.2, 0.0, 0.15, 0.04, 0.25, 0.1, 0.03]


@pytest.mark.parametrize("scores", [RICH, POOR], ids=["sum above k", "sum below k"])
@pytest.mark.parametrize("policy", CLOSED_FORM)
def test_frequencies_match_the_closed_form(policy, scores):
    options = {"epsilon": 0.25} if policy in (*LINEAR, "ladder") else {}
    chances = fc.probabilities(scores, 3, policy, **options)
    assert matches_chances(wins(policy, scores, 3, 4000, **options), 4000, chances)


def test_that_check_catches_the_wrong_policy():
    chances = fc.probabilities(RICH, 3, "offline-ratio")
    assert not matches_chances(wins("weighted-sampling", RICH, 3, 4000), 4000, chances)


def test_permute_then_classify_matches_the_papers_example():
    counts = wins("permute-then-classify", [0.5, 0.5, 1], 2, 6000)
    assert matches_chances(counts, 6000, [13 / 24, 13 / 24, 11 / 12])


@pytest.mark.parametrize("policy", [*LINEAR, "online-ratio", "lean-ratio", "uniform", "top-k"])
@pytest.mark.parametrize("scale", [1, 1e-4], ids=["sum above k", "sum below k"])
def test_an_online_policys_memory_does_not_follow_n(policy, scale):
    chooser = fc.make_policy(policy, 5, 1, **({"epsilon": 0.1} if policy in LINEAR else {}))
    scores = (np.random.default_rng(1).random(20_000) * scale).tolist()
    tracemalloc.start()
    for who, score in enumerate(scores):
        chooser.consider(who, score)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 2 * len(scores)  # one pointer each would be 8


def test_a_closed_policy_and_a_bad_score_are_refused():
    policy = fc.make_policy("online-ratio", 1)
    with pytest.raises(fc.InputError, match="the score of 'Ada'"):
        policy.consider("Ada", math.nan)
    policy.consider("Ada", 1)
    assert policy.close() == ["Ada"]
    with pytest.raises(fc.InputError, match="has closed"):
        policy.consider("Bo", 0.5)


@pytest.mark.parametrize(
    ("weights", "cap"), [([0.3, 0.9, 0.2, 0.6, 0.45], 1), ([1, 2, 3, 1, 4], 4)]
)
def test_rounding_keeps_the_sum_and_every_expectation(weights, cap):
    rng, totals = np.random.default_rng(1), np.zeros(len(weights))
    for _ in range(10_000):
        holders = Holders()
        for ticket, weight in enumerate(weights):
            holders.add(ticket, weight, cap, rng)
        assert holders.weights[:-1] == [cap] * int(sum(weights) // cap)
        totals[holders.tickets] += holders.weights
    assert totals.sum() == pytest.approx(10_000 * sum(weights))
    assert totals / 10_000 == pytest.approx(weights, abs=0.025 * cap)  # five standard errors


class TestFaultsInThePrintedPseudocode:
    def test_two_full_weights_do_not_divide_by_zero(self):
        assert round_pair(1, 1, 1, 0.5) == (1, 1)
        assert fc.select([1, 1, 0.5, 0.5], 3, seed=1)[:2].tolist() == [0, 1]

    def test_dust_never_adds_or_loses_a_seat(self):
        rng = np.random.default_rng(1)
        for chances in [
            [10 / 77] * 77,
            *(fc.probabilities(rng.random(100), 10) for _ in range(300)),
        ]:
            assert len(draw_places(chances, 10, rng)) == 10

    def test_a_group_at_zero_is_released(self):
        scores = np.random.default_rng(1).random(5000).tolist()
        assert play("online-linear", scores, 20, epsilon=0.05)[1] <= 61

    def test_a_score_on_the_grid_stays_on_it(self):
        assert [group_of(step / 100, 0.01) for step in range(101)] == list(range(101))
        scores = [0.07, 0.14, 0.28, 0.56]
        assert fc.probabilities(scores, 1, "online-linear") == pytest.approx(
            fc.probabilities(scores, 1)
        )

    def test_the_top_group_is_capped_at_one(self):
        assert fc.probabilities([0.9, 1], 1, "online-linear", epsilon=0.3) == pytest.approx(
            [0.45, 0.55]
        )
        level = Level(1, 0.3, 1.0, 1.0)
        level.add(3), level.add(4)
        assert [level.chance(3), level.chance(4)] == pytest.approx([0.45, 0.55])

    @pytest.mark.parametrize("policy", POLICIES)
    def test_everyone_is_held_while_there_are_seats(self, policy):
        assert play(policy, [0.0, 0.0, 1.0], 3) == ([0, 1, 2], 3)

    def test_a_groups_cap_is_not_one_too_low(self):
        assert math.floor(1 / (1 / 93)) == 92
        group, rng = WholeGroup(), np.random.default_rng(1)
        for ticket in range(93):
            group.add(ticket, rng)
        group.thin(1 / 93, rng, Decisions([], []))
        assert group.holders.weights == [93]

    @pytest.mark.parametrize("alpha", [0, 0.51])
    def test_alpha_has_a_range(self, alpha):
        with pytest.raises(fc.InputError, match="alpha"):
            fc.make_policy("online-ratio", 1, alpha=alpha)

    def test_an_empty_reservoir_does_not_divide_by_zero(self):
        assert len(fc.select([0.1, 0.1, 0.1], 2, "online-ratio", seed=1)) == 2

    def test_neighbours_do_not_exclude_each_other(self):
        cohorts = {tuple(fc.select([0.5] * 4, 2, seed=seed)) for seed in range(200)}
        assert len(cohorts) == 6


@given(st.lists(st.integers(0, 10), min_size=4, max_size=60), st.sampled_from([0.5, 1.0, 3.0]))
def test_the_online_level_agrees_with_the_offline_one_after_every_arrival(groups, slope):
    level = Level(3, 0.1, slope, 1.0)
    for n, group in enumerate(groups, 1):
        if group >= level.low:
            level.add(group)
        expected = fc.probabilities(np.array(groups[:n]) / 10, 3, slope=slope)
        assert [level.chance(group) for group in groups[:n]] == pytest.approx(expected, abs=1e-8)
