"""A user's own policy, distribution, behaviour and listener."""

import asyncio
import io

import numpy as np
import pytest
import trio
from helpers import at, crowd, log_of, scenario
from scipy import stats

import fairco_sim as fc


class FirstCome:
    def __init__(self, k, rng):
        self.k, self.held = k, []

    @property
    def on_hold(self):
        return len(self.held)

    def consider(self, candidate, score):
        if len(self.held) == self.k:
            return [candidate]
        self.held.append(candidate)
        return []

    def close(self):
        return self.held

    @staticmethod
    def probabilities(scores, k):
        return np.arange(len(scores)) < k


def test_a_users_policy_plays_on_both_engines_and_its_log_stands_alone():
    own = scenario(
        policy=FirstCome, review={"reviewers": 3, "duration": {"kind": "exponential", "mean": 0.1}}
    )
    run = fc.simulate(own)
    assert run.summary["policy"] == "FirstCome"
    assert (run.candidates["probability"] == (run.candidates["outcome"] == "accepted")).all()
    for other in (fc.simulate(own, engine="batch"), fc.analyze(io.BytesIO(log_of(own)))):
        assert other.summary == run.summary
        assert other.candidates.equals(run.candidates)


@pytest.mark.parametrize("engine", ["actors", "batch"])
@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        (
            {"consider": lambda self, who, score: [who, who]},
            fc.ContractError,
            "rejected 0, who is not on hold",
        ),
        (
            {"consider": lambda self, who, score: None},
            fc.ContractError,
            "returned None from consider",
        ),
        (
            {"close": lambda self: self.held[1:]},
            fc.ContractError,
            "selected 9 candidates, but must select exactly 10",
        ),
        (
            {"close": lambda self: [*self.held[1:], 50]},
            fc.ContractError,
            "selected 50, who is not on hold",
        ),
        ({"on_hold": 0}, fc.ContractError, "says that 0 are on hold"),
        (
            {"probabilities": lambda scores, k: scores},
            fc.ContractError,
            "must state 100 probabilities",
        ),
        ({"close": lambda self: 1 / 0}, fc.RoundError, "failed: ZeroDivisionError"),
    ],
)
def test_a_policy_that_breaks_its_contract_is_named(engine, changes, error, message):
    with pytest.raises(error, match=f"The policy Faulty {message}"):
        fc.simulate(scenario(policy=type("Faulty", (FirstCome,), changes)), engine=engine)


@pytest.mark.parametrize(
    "scores", [stats.beta(50, 1), stats.Uniform(a=0.8, b=1), lambda rng, n: rng.uniform(0.8, 1, n)]
)
def test_a_users_distribution_is_seeded(scores):
    own = scenario(crowd(scores=scores, patience=stats.expon(scale=1)))
    assert log_of(own) == log_of(own)
    run = fc.simulate(own)
    assert run.candidates["score"].min() > 0.8
    assert run.summary["withdrew"] > 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"scores": stats.norm(5, 0.1)}, r"norm\(5, 0.1\) gave .*, not a score from 0 to 1"),
        ({"reply": lambda rng, n: -np.ones(n)}, "gave -1.0, not a finite duration"),
        ({"scores": lambda rng, n: 0.5}, "gave 0.5, not 100 values"),
    ],
)
def test_a_distribution_with_wrong_values_is_named(keys, message):
    with pytest.raises(fc.ContractError, match=message):
        fc.simulate(scenario(crowd(**keys)))


def test_a_behaviour_decides_its_own_story():
    async def proud(me):
        me.apply()
        await me.sleep(me.rng.random())
        while notice := await me.next_notice():
            match notice:
                case fc.Waitlisted(place) if place > 1:
                    return me.withdraw()
                case fc.Offered():
                    return await me.reply(me.score < 0.8, after=2)
        return None

    people = [at([0], score, behaviour=proud) for score in (0.9, 0.7, 0.5)]
    own = scenario(*people, cohort=1, waitlist=2, policy="top-k")
    assert fc.simulate(own).candidates.select("outcome", "wait").rows() == [
        ("declined", 10),
        ("accepted", 12),
        ("withdrew", 10),
    ]
    assert log_of(own) == log_of(own, runtime="asyncio") == log_of(own, runtime="direct")
    with pytest.raises(fc.InputError, match="needs the actors"):
        fc.simulate(own, engine="batch")


async def never_satisfied(me):
    me.apply()
    while True:
        await me.next_notice()


async def polls_for_ever(me):
    me.apply()
    while True:
        await me.sleep(1)


async def waits_on_trio(me):
    me.apply()
    await trio.sleep_forever()


async def waits_on_asyncio(me):
    me.apply()
    await asyncio.Event().wait()


async def forgets_to_apply(me):
    await me.next_notice()


async def walks_off(me):
    me.apply()


async def replies_too_soon(me):
    me.apply()
    await me.reply()


@pytest.mark.parametrize(
    ("behaviour", "runtime", "message"),
    [
        (never_satisfied, "trio", "would wait for ever"),
        (polls_for_ever, "asyncio", "would wait for ever"),
        (waits_on_trio, "trio", "awaited something other than `me`"),
        (waits_on_asyncio, "asyncio", "awaited something other than `me`"),
        (forgets_to_apply, "trio", r"waited before me.apply\(\)"),
        (walks_off, "trio", "returned before an answer"),
        (replies_too_soon, "trio", "replied with no open offer"),
    ],
)
def test_a_behaviour_that_breaks_the_rules_is_named(behaviour, runtime, message):
    culprit = f"The behaviour {behaviour.__name__} of 'odd-1'"
    with pytest.raises(fc.ContractError, match=f"{culprit}.*{message}"):
        fc.simulate(scenario(crowd(), at([5], name="odd", behaviour=behaviour)), runtime=runtime)


def test_a_behaviour_or_listener_that_raises_is_named():
    async def clumsy(me):
        raise KeyError("oops")

    def deaf(event):
        raise KeyError("oops")

    with pytest.raises(fc.RoundError, match=r"The behaviour clumsy .* KeyError") as caught:
        fc.simulate(scenario(crowd(behaviour=clumsy)))
    assert isinstance(caught.value.__cause__, KeyError)
    with pytest.raises(fc.RoundError, match="The listener deaf failed"):
        fc.simulate(scenario(), listener=deaf)


def test_a_listener_cannot_change_the_log():
    assert log_of(scenario(), listener=dict.clear) == log_of(scenario())
