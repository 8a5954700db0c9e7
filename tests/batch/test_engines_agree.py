"""The actors, the batch engine and the log give one answer, on scenarios that are full of ties."""

import io
import json
from collections import Counter

import pytest
from helpers import MAIN_SIX, POLICIES, WITH_QUOTAS, crowd, log_of, scenario
from hypothesis import given, settings, strategies as st

import fairco_sim as fc
from fairco_sim.batch import compiling, kernels, queues

pytestmark = pytest.mark.usefixtures("compiled")


def plainly(scenario, **keywords):
    """A round on the batch engine, with no kernel compiled."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compiling.Kernel, "_weigh_up", lambda *_: None)
        for each in (*vars(kernels).values(), *kernels.ALGORITHMS.values(), *vars(queues).values()):
            if isinstance(each, compiling.Kernel):
                patch.setattr(each, "compiled", None)
        return fc.simulate(scenario, engine="batch", **keywords)


class InPairs:
    """Offers seats in pairs, to people whom it has held. Some have left by then."""

    def __init__(self, k, rng):
        self.k, self.held, self.chosen, self.told = k, [], [], 0

    @property
    def on_hold(self):
        return len(self.held)

    def consider(self, candidate, score):
        if len(self.chosen) + len(self.held) == self.k:
            return [candidate]
        self.held.append(candidate)
        if len(self.held) == 3:
            self.chosen, self.held = self.chosen + self.held[:2], self.held[2:]
        return []

    def offers(self):
        new, self.told = self.chosen[self.told :], len(self.chosen)
        return new

    def close(self):
        return self.chosen + self.held

    @staticmethod
    def hold_bound(k, n):
        return k


whole_days = st.sampled_from([0, 1, 2, 3, 0.1])
durations = st.one_of(
    whole_days,
    st.builds(
        dict,
        kind=st.just("choice"),
        values=st.lists(whole_days | st.just(7), min_size=2, max_size=4),
    ),
    st.just({"kind": "exponential", "mean": 2}),
)
counts = st.sampled_from([0, 1, 5, 12, 30, 70])
populations = st.fixed_dictionaries(
    {
        "arrivals": st.builds(
            dict,
            kind=st.just("batches"),
            at=st.lists(whole_days, min_size=1, max_size=3),
            count=counts,
        )
        | st.builds(
            dict, kind=st.sampled_from(["poisson", "regular", "deadline-rush"]), count=counts
        ),
        "scores": st.sampled_from(
            [
                "uniform",
                0,
                1,
                0.05,
                {"kind": "choice", "values": [0, 0.07, 0.5, 1]},
                {"kind": "beta", "a": 1, "b": 20},
            ]
        ),
        "order": st.sampled_from(["random", "rising", "falling"]),
        "patience": st.none() | durations,
        "accepts": st.sampled_from([0, 0.5, 1, [1, 0]]),
        "reply": durations,
    }
) | st.builds(
    lambda count, days: crowd(count, patience=days, patience_factor=[2, 0]), counts, durations
)
hours = st.sampled_from(
    [
        {"days": "mon-fri", "from": "09:00", "to": "17:00"},
        {"days": "sat-mon"},
        {"from": 0, "to": 12, "closed": ["2027-01-02", "2027-01-05 to 2027-01-20"]},
    ]
)
stages = st.builds(
    lambda team, keys: team | keys,
    st.sampled_from(
        [
            *({"reviewers": reviewers} for reviewers in (None, 1, 3, 40)),
            *({"reviewers": reviewers, "reviews": 3} for reviewers in (None, 3, 4, 40)),
        ]
    ),
    st.fixed_dictionaries(
        {"duration": durations},
        optional={
            "hours": hours,
            "starts": st.sampled_from(["deadline", 1, 7]),
            "noise": st.sampled_from([0, 0.3]),
            "bias": st.just(0.2),
            "passes": st.sampled_from([0.5, 0.9, {"best": 3}, {"best": "60%"}]),
            "bar": st.sampled_from([0.05, 0.5]),
        },
    ),
)
early_policies = st.one_of(
    st.builds(
        dict,
        kind=st.just("ladder"),
        slope=st.sampled_from([1, 5]),
        expect=st.sampled_from(["20%", "0%", [1, 4], [None, 12], [20, 40], [200, None]]),
    ),
    st.builds(dict, kind=st.just("first-come"), bar=st.sampled_from([None, 0, 0.07, 0.5])),
    st.just(InPairs),
)
scenarios = st.fixed_dictionaries(
    {
        "seed": st.integers(0, 999),
        "cohort": st.integers(1, 8),
        "window": st.sampled_from([3, 4]),
        "policy": st.sampled_from(
            [*POLICIES, *MAIN_SIX, {"kind": "lean-linear", "epsilon": 0.3, "slope": 2}]
        )
        | early_policies,
        "candidates": st.lists(populations, min_size=1, max_size=3),
        "opens": st.sampled_from(["2027-01-01", "2027-01-04 10:30"]),
        "stages": st.none() | st.lists(stages, min_size=1, max_size=3),
        "notify": st.sampled_from([None, "at-close"]) | st.builds(dict, every=durations),
        "offers": st.fixed_dictionaries(
            {}, optional={"expire": st.sampled_from([1, 0.1]), "extra": st.sampled_from([1, 4])}
        ),
        "deliberation": durations,
        "waitlist": st.sampled_from([0, 1, 5, 20]),
        "waitlist_order": st.sampled_from(["nested", "nested", "shuffled"]),
        "leavers": st.sampled_from(["drop", "drop", "keep"]),
    }
)


@st.composite
def with_quotas(draw):
    data = draw(scenarios) | {"waitlist_order": "nested"}
    data["candidates"] = draw(st.lists(populations, min_size=2, max_size=4))
    names, cohort = [f"population-{n + 1}" for n in range(len(data["candidates"]))], data["cohort"]
    data["priority"] = draw(st.permutations(names))[: draw(st.sampled_from([0, 0, 1, 2]))]
    reserved = draw(st.integers(0, cohort))
    data["reserve"] = {names[0]: reserved, names[-1]: draw(st.integers(0, cohort - reserved))}
    most = max(data["reserve"].values())
    caps = [None, {names[0]: reserved}, {names[0]: reserved + 1}, {"*": max(most, -(-cohort // 2))}]
    data["cap"] = draw(st.sampled_from([None, None, *caps]))
    forecasts = [[200, None]] if data["cap"] else ["20%", "0%", [1, 4], [None, 12], [20, 40]]
    ladder = {"kind": "ladder", "slope": 5, "expect": draw(st.sampled_from(forecasts))}
    return data | {"policy": draw(st.sampled_from([*WITH_QUOTAS, ladder, ladder, ladder]))}


@settings(max_examples=400)
@given(scenarios | with_quotas())
def test_every_candidate_has_one_outcome_and_all_three_agree_on_it(data):
    log = io.BytesIO()
    actors = fc.simulate(data, log=log)
    assert log_of(data, runtime="asyncio") == log_of(data, runtime="direct") == log.getvalue()
    assert plainly(data).summary == actors.summary
    for other in (fc.simulate(data, engine="batch"), fc.analyze(io.BytesIO(log.getvalue()))):
        assert other.candidates.rows() == actors.candidates.rows()
        assert other.summary == actors.summary
        assert other.stages().equals(actors.stages())
        assert other.funnel().equals(actors.funnel())
        for name in actors.candidates["id"][:3]:
            assert other.story(name).equals(actors.story(name))
        assert other.on_hold().equals(actors.on_hold())
        assert other.odds().equals(actors.odds())

    events, summary = [json.loads(line) for line in log.getvalue().splitlines()], actors.summary
    finished = [
        (e["candidate"], e["outcome"], e["hold"], e["wait"])
        for e in events
        if e["event"] == "finished"
    ]
    assert sorted(finished) == sorted(
        actors.candidates.select("id", "outcome", "hold", "wait").rows()
    )
    decisions = Counter(event["candidate"] for event in events if event["event"] == "decided")
    assert list(decisions.values()) == [1] * (
        summary["entered"] + actors.funnel()["rejected"][:-1].sum()
    )
    assert summary["accepted"] + summary["unfilled"] - summary["overfilled"] == data["cohort"]
    assert summary["overfilled"] <= data["offers"].get("extra", 0)
    assert summary["peak_on_hold"] <= summary["hold_bound"]
    if "reserve" in data:
        assert_keeps_its_quotas(data, actors, events)
    elif data["policy"] in POLICIES:
        assert (summary["hold_vs_floor"] or 1) >= 1
    if summary["unfilled"] and summary["policy"] != "first-come":
        spare = data["waitlist"] + data["offers"].get("extra", 0)
        lost = sum(summary["places_lost"].values()) + summary["short_by"]
        assert lost == summary["unfilled"] + spare


def assert_keeps_its_quotas(data, run, events):
    """Caps hold at every instant. A short reserve has nobody of its own left on the list."""
    group = dict(run.candidates.select("id", "group").rows())
    seated, caps = Counter(), data["cap"] or {}
    offered = {e["candidate"] for e in events if e.get("decision") == "offered"}
    for event in (e for e in events if e.get("candidate") in offered):
        name = group[event["candidate"]]
        seated[name] += event.get("decision") == "offered"
        seated[name] -= event.get("outcome", "accepted") != "accepted"
        assert seated[name] <= caps.get(name, caps.get("*", len(group)))
    listed = {e["candidate"] for e in events if e["event"] == "waitlisted"}
    told_no = {e["candidate"] for e in events if e.get("decision") == "rejected"}
    for name, least in data["reserve"].items():
        if seated[name] < least and "extra" not in data["offers"]:
            assert name not in {group[who] for who in listed & told_no}


@pytest.mark.parametrize("waitlist", [0, 200])
@pytest.mark.parametrize(
    "policy",
    [*MAIN_SIX, "smooth-linear", "ladder", {"kind": "ladder", "expect": "20%"}, "first-come"],
    ids=str,
)
@pytest.mark.parametrize(
    "scores", ["uniform", {"kind": "beta", "a": 1, "b": 60}], ids=["rich", "poor"]
)
def test_kernels_agree_on_long_streams(policy, scores, waitlist):
    long = scenario(
        crowd(3000, scores=scores, accepts=0.5), cohort=150, waitlist=waitlist, policy=policy
    )
    compiled = fc.simulate(long, engine="batch").candidates
    assert compiled.equals(fc.simulate(long, runtime="direct").candidates)
    assert compiled.equals(plainly(long).candidates)


@pytest.mark.parametrize("name", ["seed-grants", "graduate-hiring", "school"])
def test_the_examples_agree_on_both_engines_and_in_their_logs(name):
    actors = fc.simulate(name, log="log")
    for other in (fc.simulate(name, engine="batch"), plainly(name), fc.analyze("log")):
        assert other.summary == actors.summary
        assert other.candidates.equals(actors.candidates)
