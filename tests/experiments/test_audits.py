"""Audits pass what is fair, and catch what is not."""

import json

import numpy as np
import pytest
from helpers import MAIN_SIX, crowd, scenario

import fairco_sim as fc
from fairco_sim.experiments.checks import Evidence
from fairco_sim.experiments.redraws import Tally
from fairco_sim.report.audit_text import audit_digest
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.waitlist import Seats

DRAWS = 12_000  # enough to catch a bias of two points, as a test below shows


def failed(audit):
    return [check["name"] for check in audit.summary["checks"] if check["passed"] is False]


@pytest.mark.parametrize("policy", MAIN_SIX)
@pytest.mark.parametrize(
    "scores", ["uniform", {"kind": "beta", "a": 0.3, "b": 4}], ids=["rich", "poor"]
)
def test_fair_policies_pass(policy, scores):
    audit = fc.audit(scenario(crowd(80, scores=scores), policy=policy), DRAWS, jobs=1)
    assert [check["passed"] for check in audit.summary["checks"]] == [True] * 5


def test_the_promise_allows_for_slope_and_epsilon():
    steep = scenario(policy={"kind": "lean-linear", "epsilon": 0.1, "slope": 3})
    assert fc.simulate(steep).summary["fairness_gap"] > 0.25
    assert fc.audit(steep, 4000).passed


def test_a_policy_with_no_closed_form_is_still_tested():
    audit = fc.audit(scenario(crowd(20), cohort=5, policy="permute-then-classify"), 2000)
    assert [check["passed"] for check in audit.summary["checks"]] == [None, True, True, True, True]


def test_top_k_exits_1_and_the_worst_pair_straddles_the_cut_off(fairco):
    result = json.loads(
        fairco(
            "audit", "admissions", "--set", "policy=top-k", "--draws", 100, "--json", status=1
        ).stdout
    )
    ranked = fc.simulate("admissions").candidates.sort("score", descending=True)["id"]
    (check,) = (check for check in result["checks"] if not check["passed"])
    assert check["name"] == "fairness"
    assert f"{ranked[49]!r}" in check["detail"]
    assert f"{ranked[50]!r}" in check["detail"]


class OneSeat:
    """Gives one seat by lot. `weights` and the rest are for tests to bend."""

    def __init__(self, k, rng):
        self.rng, self.held = rng, []

    on_hold = property(lambda self: len(self.held))
    probabilities = staticmethod(lambda scores, k: np.full(len(scores), 1 / len(scores)))

    def consider(self, candidate, score):
        self.held.append(candidate)
        return []

    def close(self):
        return [self.favourite() or self.held[int(self.rng.random() * len(self.held))]]

    def favourite(self):
        return None


def audit_of(draws=DRAWS, **changes):
    people = crowd(5, scores={"kind": "uniform", "low": 0.4, "high": 0.6})
    return fc.audit(
        scenario(people, cohort=1, policy=type("Own", (OneSeat,), changes)), draws, jobs=1
    )


def test_a_bias_of_two_points_is_caught_as_the_audit_says_it_would_be():
    honest = audit_of()
    assert honest.passed
    assert 0.01 < honest.summary["detectable_bias"] < 0.02
    biased = audit_of(favourite=lambda self: 3 if self.rng.random() < 0.025 else None)  # 20% → 22%
    assert "frequencies" in failed(biased)
    assert "'population-1-4'" in biased.summary["checks"][0]["detail"]


def test_favouring_the_latest_arrival_is_caught_with_no_closed_form():
    audit = audit_of(
        4000, probabilities=None, favourite=lambda self: self.rng.random() < 0.2 and self.held[-1]
    )
    assert "arrival order" in failed(audit)


def test_unfair_frequencies_are_caught_with_no_closed_form():
    assert failed(audit_of(1000, probabilities=None, favourite=lambda self: 3)) == ["fairness"]


def test_a_broken_bound_and_a_wrong_size_are_caught():
    assert failed(audit_of(100, hold_bound=lambda k, n: 4)) == ["hold bound"]
    assert failed(audit_of(100, close=lambda self: self.held)) == ["cohort size"]


def test_an_audit_resumes_to_the_same_result():
    seen = []

    def stop(done, total):
        raise KeyboardInterrupt

    own = scenario(policy="offline-ratio")
    with pytest.raises(KeyboardInterrupt):
        fc.audit(own, 400, out="a", progress=stop)
    resumed = fc.audit(own, 400, out="a", progress=lambda done, total: seen.append(done))
    assert seen == [200, 300, 400]
    assert resumed.candidates.equals(fc.audit(own, 400).candidates)


@pytest.mark.parametrize("draws", [100, 4000])
@pytest.mark.parametrize("promised", [[0.5] * 4, [0.01, 0.1, 0.89], [0, 0, 1]])
def test_the_stated_bias_is_caught_nine_times_in_ten_when_planted(promised, draws):
    promised, rng = np.array(promised, dtype=float), np.random.default_rng(1)
    tally = Tally.empty(len(promised))
    tally.draws[0] = draws
    ids = list("abcd")[: len(promised)]
    evidence = Evidence(PolicySpec.of("uniform", {}), Seats(1), ids, promised, promised, tally)

    def power(bias):
        """For the candidate and the direction that are hardest."""
        caught = []
        for who, chance in [*enumerate(promised + bias), *enumerate(promised - bias)]:
            for wins in rng.binomial(draws, chance, 1000) if 0 <= chance <= 1 else ():
                tally.wins[0] = promised * draws
                tally.wins[0, who] = wins
                caught.append(evidence._frequencies().passed is False)
        return np.reshape(caught, (-1, 1000)).mean(axis=1).min()

    assert power(evidence.detectable_bias()) > 0.86  # four standard errors below 0.9
    assert power(0.7 * evidence.detectable_bias()) < 0.86


def said(audit):
    digest = audit_digest(audit)
    return " ".join(
        [*digest.findings, *digest.warnings, *(row[2] for row in digest.tables[0].rows)]
    )


def test_no_power_is_claimed_without_the_check_that_has_it():
    unchecked = audit_of(400, probabilities=None)
    assert unchecked.summary["detectable_bias"] is None
    assert "nine times in ten" not in said(unchecked)
    assert "nine times in ten" in said(audit_of(400))


def test_the_scope_is_stated_beside_what_whole_rounds_show():
    audit = fc.audit("hiring", 100)
    rounds = fc.sweep("hiring", None, 200).results
    early, late = (f"{rounds[name].mean():.1%}" for name in ("offered_early", "offered_late"))
    assert "in a test of the draw alone" in said(audit)
    assert (
        f"do not fare alike: {early} of the first third to apply get an offer, and {late}"
        in said(audit)
    )
    assert "exactly 36: 12 for the seats, and 24 for the waitlist" in said(audit)
    assert "whole rounds" not in said(fc.audit(scenario(), 100))
    assert "no clear difference" in said(fc.audit(scenario(stages=[{"passes": 0.5}]), 100))


def test_a_pass_at_a_steep_slope_says_how_weak_it_is():
    def at_slope(slope):
        steep = scenario(policy={"kind": "offline-linear", "slope": slope}, scale=[0, 10])
        return said(fc.audit(steep, 100))

    assert "scores 0.01 apart get chances at most 10 percentage points apart" in at_slope(100)
    assert "weaker promise" not in at_slope(1)
