"""Scenarios with priority, reserves and caps: what is refused, played, audited and said."""

import polars as pl
import pytest
from helpers import at, crowd, scenario

import fairco_sim as fc
from fairco_sim.report.round_text import round_digest
from fairco_sim.selection.quotas.groups import Groups


def ruled(low=None, **keys):
    people = crowd(12, name="low", **low or {}), crowd(30, name="other")
    return scenario(*people, **{"policy": "offline-linear"} | keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"reserve": {"lw": 2}},
            "reserve: nobody among the candidates is 'lw'. Did you mean 'low'",
        ),
        ({"reserve": {"low": 6, "other": "50%"}}, "reserves come to 11 seats, out of only 10"),
        ({"reserve": {"low": 3}, "cap": {"*": 2}}, "reserve of 3 seats, above its cap of 2"),
        ({"cap": {"*": 4}}, "only 8 seats of the 10 seats"),
        ({"reserve": {"low": 0.25}}, "reserve.low: expected a number of seats, or a share"),
        ({"priority": ["low", "Low"]}, "given twice"),
        (
            {"priority": "low", "policy": "online-ratio"},
            "online-ratio cannot keep .* Use offline-l",
        ),
        ({"cap": {"low": 2}, "policy": {"kind": "ladder", "expect": "20%"}}, "could pass a cap"),
        ({"priority": "low", "waitlist": 1, "waitlist_order": "shuffled"}, "could break the rules"),
    ],
)
def test_rules_that_cannot_be_kept_are_refused(keys, message):
    with pytest.raises(fc.InputError, match=message):
        ruled(**keys)


def test_a_files_groups_take_rules_and_the_scenario_reads_back():
    table = pl.DataFrame({"id": list("pqrs"), "score": [0.9, 0.8, 0.2, 0.1], "g": list("AABB")})
    people = {"file": table, "columns": {"group": "g"}, "arrivals": "poisson"}
    run = fc.simulate(scenario(people, cohort=2, policy="top-k", cap={"a": "50%"}))
    assert sorted(run.candidates.filter(outcome="accepted")["id"]) == ["p", "r"]
    school = fc.load_scenario("school")
    assert fc.load_scenario(school.to_dict()).seats == school.seats


def test_the_school_seats_every_sibling_and_keeps_its_reserve():
    for seed in range(5):
        run = fc.simulate("school", seed=seed, engine="batch")
        groups = run.summary["groups"]
        assert groups["sibling"]["offered"] == groups["sibling"]["candidates"]
        assert groups["low-income"]["accepted"] >= 15
        assert (run.summary["accepted"], run.summary["fairness_gap"] <= 0.6) == (60, True)


def test_what_a_rule_does_is_the_difference_from_a_round_without_it():
    def seats(run):
        return run.candidates.filter(group="low")["probability"].sum()

    run = fc.simulate(ruled(reserve={"low": 7}, cap={"other": 9}))
    reserve, cap = run.rules().to_dicts()
    assert (reserve["gets"], reserve["binds"], cap["binds"]) == (pytest.approx(7), True, False)
    assert reserve["without"] == pytest.approx(seats(fc.simulate(ruled(cap={"other": 9}))))
    assert run.summary["fairness_gap"] == 0
    said = " ".join(round_digest(run).findings)
    assert "within each group. The reserve of 7 for low binds" in said
    assert fc.simulate(ruled()).rules().is_empty()


def test_two_rules_that_do_the_same_work_both_bind():
    assert fc.simulate(ruled(reserve={"low": 7}, cap={"other": 3})).rules()["binds"].all()


def test_a_reserve_that_opens_is_said_to_and_only_then():
    def warnings(accepts):
        run = fc.simulate(ruled({"accepts": accepts}, reserve={"low": 4}, waitlist=32))
        assert run.summary["accepted"] == 10
        return " ".join(round_digest(run).warnings)

    assert "0 went to them. None of them was left in line, so the rest opened to all" in warnings(0)
    assert warnings(1) == ""


def test_seats_that_a_cap_keeps_empty_are_laid_on_the_cap():
    run = fc.simulate(ruled({"accepts": 0}, cap={"other": 4}, waitlist=8))
    assert (run.summary["unfilled"], run.summary["short_by"]) == (6, 0)
    assert "A higher cap" in round_digest(run).warnings[0]


def test_priority_that_comes_late_is_named_and_the_advice_works():
    people = crowd(150, name="other"), at([9.5] * 12, name="sibling")
    late = scenario(
        *people, cohort=30, priority="sibling", policy={"kind": "ladder", "expect": [130, 195]}
    )
    for said in (fc.check_scenario(late), round_digest(fc.simulate(late)).warnings):
        assert "priority came late" in said[0]
        assert "give `expect: [130, null]`" in said[0]
    mended = fc.simulate(late.with_settings({"policy.expect": [130, None]})).summary
    assert mended["groups"]["sibling"]["accepted"] == 12


def test_an_audit_tests_the_rules_and_fairness_within_groups(monkeypatch):
    def verdicts():
        checks = fc.audit(ruled(reserve={"low": 6}, waitlist=3), 300, jobs=1).summary["checks"]
        return {check["name"]: check["passed"] for check in checks}

    assert (set(verdicts().values()), "rules" in verdicts()) == ({True}, True)
    honest = Groups.line_up
    monkeypatch.setattr(Groups, "line_up", lambda *given: honest(*given)[::-1])
    assert verdicts()["rules"] is False


def test_a_comparison_takes_only_policies_that_keep_the_rules():
    sweep = fc.compare(ruled(reserve={"low": 6}), replications=5, jobs=1)
    assert sweep.results["low.accepted"].min() >= 6
    assert "within each group" in " ".join(sweep.summary["findings"])
