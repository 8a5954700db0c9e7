"""However the batches are cut, a rolling round gives the chances of one draw over everyone."""

import numpy as np
import pytest
from helpers import matches_chances
from hypothesis import given, strategies as st

import fairco_sim as fc
from fairco_sim.lottery.formats.chances import ONE
from fairco_sim.lottery.formats.steps import State
from fairco_sim.lottery.rolling.requests import ROLLING_POLICIES as POLICIES
from fairco_sim.lottery.terms import Terms
from fairco_sim.selection.spec import PolicySpec

RICH = [0.9, 0.2, 0.55, 1.0, 0.0, 0.55, 0.7, 0.32, 0.55, 0.85, 0.1, 0.58]
POOR = [0.05, 0.0, 0.9, 0.1, 0.2, 0.0, 0.02, 0.3, 0.1, 0.05, 0.15, 0.0]
DRAWS = 1200


def play(policy, scores, cuts, seed, cohort=2, waitlist=2, **options):
    """Each step, and who is held after it. There are no files, so that thousands are quick."""
    terms = Terms.of({"cohort": cohort, "waitlist": waitlist, "policy": policy, **options})
    state = State.after([{"hash": "", "options": terms.to_dict(2)}])
    for batch in filter(len, np.split(np.arange(len(scores)), cuts)):
        applicants = {str(who): round(scores[who] * ONE) for who in batch}
        state.absorb(state.next_step("add", "", {"applicants": applicants, "seed": seed}))
        yield state
    state.absorb(state.next_step("close", "", {"seed": seed}))
    yield state


@pytest.mark.parametrize("cuts", [[3, 6, 7, 10], [9]], ids=["small", "large"])
@pytest.mark.parametrize(
    ("policy", "scores"), [*((policy, RICH) for policy in POLICIES), ("lean-ratio", POOR)]
)
def test_first_offers_and_the_whole_list_have_the_chances_of_one_draw(policy, scores, cuts):
    options = {"epsilon": 0.25} if "linear" in policy else {}
    wins = np.zeros((2, len(scores)), dtype=int)
    for seed in range(DRAWS):  # one seed for every step, which is the hardest case
        *_, closed = play(policy, scores, cuts, str(seed), **options)
        for depth, listed in enumerate((closed.cohort, closed.order)):
            wins[depth, list(map(int, listed))] += 1
    for won, seats in zip(wins, (2, 4), strict=True):
        assert matches_chances(won, DRAWS, fc.probabilities(scores, seats, policy, **options))


@given(
    st.sampled_from(POLICIES),
    st.lists(st.sampled_from([0, 0.01, 0.1, 0.25, 0.5, 0.9, 1]), min_size=1, max_size=60),
    st.lists(st.integers(0, 60), max_size=8).map(sorted),
    st.integers(1, 12),
    st.integers(0, 5),
)
def test_nobody_comes_back_and_the_bound_holds(policy, scores, cuts, cohort, waitlist):
    told = []
    for state in play(policy, scores, cuts, "1", cohort, waitlist):
        told += state.steps[-1]["rejected"]
        assert sorted([*told, *state.held, *state.cohort]) == sorted(state.people.scores)
        assert len(state.held) <= PolicySpec.of(policy, {}).hold_bound(
            cohort + waitlist, len(scores)
        )
    assert len(state.order) == min(len(scores), cohort + waitlist)
