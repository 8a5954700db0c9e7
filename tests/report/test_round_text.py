"""Every sentence about one round is true, and absent where it would not be."""

import io
import re

import numpy as np
import pytest
from helpers import FIXTURES, POLICIES, at, crowd, log_of, scenario
from lifelines import AalenJohansenFitter, KaplanMeierFitter

import fairco_sim as fc
from fairco_sim.report.assumptions import assumptions
from fairco_sim.report.round_text import round_digest


@pytest.fixture(scope="module")
def quitting():
    return fc.load_scenario("hiring", {"policy": "offline-linear"})


def cut_short(source, share):
    log = log_of(source)
    return fc.analyze(io.BytesIO(log[: int(len(log) * share)]))


def test_the_time_to_an_answer_is_lifelines_kaplan_meier(quitting):
    ties = scenario(
        at([0, 1, 2] * 50, "uniform", patience={"kind": "choice", "values": [0, 8, 9, 30]})
    )
    for run in (fc.simulate(quitting), fc.simulate(ties), cut_short("seed-grants", 0.5)):
        people = run.candidates
        heard = ~people["outcome"].is_in(["withdrew", "waiting"])
        theirs = KaplanMeierFitter().fit(people["wait"].to_numpy(), heard.to_numpy())
        expected = [theirs.percentile(left) for left in (0.5, 0.1)]
        assert list(run.summary["answer"].values()) == [
            None if np.isinf(t) else t for t in expected
        ]
    run = fc.simulate(quitting)
    assert run.summary["answer"]["median"] > 2 * run.summary["wait"]["median"]


@pytest.mark.parametrize("share", [1, 0.5], ids=["whole", "cut short"])
def test_outcomes_are_lifelines_aalen_johansen(quitting, share):
    run = cut_short(
        quitting.with_settings(
            {"policy": "offline-top-k" if share == 1 else "top-k", "notify": "daily"}
        ),
        share,
    )
    table, people = run.outcomes(), run.candidates
    assert table.drop("days").sum_horizontal().to_numpy() == pytest.approx(1)
    codes = {"waiting": 0, "accepted": 1, "declined": 2, "rejected": 3, "withdrew": 4}
    events = people["outcome"].replace_strict(codes).to_numpy()
    assert (events == 0).any() == (share < 1)
    for outcome in set(people["outcome"]) - {"waiting"}:
        fitted = AalenJohansenFitter(calculate_variance=False, jitter_level=0)
        theirs = fitted.fit(people["wait"].to_numpy(), events, codes[outcome]).cumulative_density_
        assert table[outcome].to_numpy() == pytest.approx(theirs.iloc[:, 0].to_numpy(), abs=1e-9)


def findings(*people, **keys):
    return round_digest(
        fc.simulate(scenario(*people, **{"policy": "offline-top-k"} | keys))
    ).findings


def test_the_lead_speaks_of_people_dates_and_the_organisers_scale():
    people = [at([day], score) for day, score in enumerate([5, 4, 3, 2, 1, 1, 1, 1, 1, 1])]
    assert findings(*people, cohort=2, opens="2027-05-01", scale=[1, 6]) == [
        "2 of 2 seats were filled by 10 May 2027, from 10 applicants, with a mean score of 4.5 "
        "out of 6.",
        "Half heard within 5 days, and nine in ten within 9 days.",
        "Nobody gave up.",
        "Under a cut-off like this, the smallest difference in score can decide everything.",
        "This is one draw, and another seed would differ. A sweep gives averages.",
    ]


def test_leavers_are_not_counted_as_answered():
    _, answer, leavers, *_ = findings(
        at([0] * 8, patience=2), at([0]), at([0], patience=4), cohort=1
    )
    assert answer == "Half of those who wait hear within 10 days, and nine in ten within 10 days."
    assert leavers == "9 gave up, after waiting 2.2 days each on average."
    assert (
        findings(at([0], patience=1))[1] == "Too few were answered to say how long an answer takes."
    )


def test_true_merit_is_named_only_where_it_differs_from_the_score():
    assert "true merit" in findings(stages=[{"noise": 0.2}])[0]
    assert "true merit" not in findings(stages=[{"duration": 1}])[0]


@pytest.mark.parametrize(
    ("policy", "sentence"),
    [
        ("smooth-linear", "In the draw, scores 0.1 apart get chances at most 10 percentage"),
        ("permute-then-classify", "The policy states no chances, so it was not checked"),
        ("lean-linear", "In the draw, scores 0.1 apart get chances at most 11 percentage"),
        ("tiered", "The draw was not fair"),
    ],
)
def test_fairness_is_claimed_only_where_it_holds(policy, sentence):
    assert findings(crowd(), policy=policy)[3].startswith(sentence)


def test_a_cut_log_claims_neither_an_ending_nor_fairness():
    digest = round_digest(cut_short("admissions", 0.5))
    assert digest.findings[0].startswith("0 of 50 seats were filled when the log ends")
    assert "draw," not in " ".join(digest.findings[:-1])
    assert "The log ends before the round does" in digest.warnings[0]


def test_expected_utility_is_not_shown_as_achieved():
    digest = round_digest(fc.simulate(fc.load_scenario("hiring", {"waitlist": 0})))
    assert "stayed unfilled" in digest.warnings[0]
    assert "utility" not in str(digest.headlines) + str(digest.findings)
    assert "taken or not" in next(
        f.detail for f in digest.paper_figures if f.label == "Linear utility"
    )


def test_the_assumptions_in_sentences():
    assert assumptions(fc.load_scenario("seed-grants").to_dict()) == [
        "Applications are open from 15 January 2027 to 31 March 2027, for 40 seats and a waitlist "
        "of 20.",
        "500 people ('proposal') apply in a rush before the deadline, with merit around 3.8, give "
        "or take 0.9 (out of 6). They give up after a median of 242 days, times 1 at the bottom of "
        "the scale and 0.5 at the top. An offer is answered after a median of 2 days, and taken by "
        "95% at the bottom of the scale and 70% at the top.",
        "Eligibility: 2 reviewers, and 1 review of each application, each taking 15 minutes, from "
        "09:00 to 17:00 on 5 days a week, with some dates closed. 90% pass, at random.",
        "Panel: 12 reviewers, and 3 reviews of each application, each taking 2 hours, from 09:00 "
        "to 17:00 on 5 days a week, with some dates closed, from the deadline. A review is off by "
        "about 0.9, a reviewer leans by about 0.3 and a score worse than 2.5 is turned down.",
        "The policy is smooth-linear (epsilon 0.05), which draws by lot, with better chances for "
        "higher scores. It rules people out as they come.",
        "Notices go out every 7 days. An offer lapses after 7 days.",
    ]


@pytest.mark.parametrize("policy", POLICIES)
def test_the_assumptions_say_truly_whether_a_policy_answers_before_the_close(policy):
    run = fc.simulate(scenario(crowd(300), policy=policy, cohort=2), engine="batch")
    says_early = "rules people out as they come" in " ".join(assumptions(run.scenario))
    assert says_early == (run.summary["peak_on_hold"] < 300)


@pytest.mark.parametrize(
    "log", sorted(FIXTURES.rglob("events.jsonl")), ids=lambda log: log.parent.name
)
def test_every_stored_log_has_a_digest(log):
    assert len(round_digest(fc.analyze(log)).assumptions) >= 4


@pytest.mark.parametrize("name", fc.bundled_scenarios())
def test_a_run_fits_one_screen(name, fairco, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = fairco("run", name, "--no-report", "--engine", "batch").stdout.splitlines()
    assert len(lines) <= 23
    assert max(map(len, lines)) <= 80
    assert not re.search("(?i)utility|floor|fairness gap", " ".join(lines))


def test_a_comparison_is_short_and_plain_and_breaks_no_cell(fairco, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = fairco("compare", "hiring", "--replications", 20, "--no-report").stdout.splitlines()
    rule = next(place for place, line in enumerate(lines) if line.startswith("──"))
    assert lines[rule + 7].startswith("In each pair")  # a line for each of the six
    assert rule < 20  # so the paragraph is on the first screen, whole
    assert not re.search("(?i)utility|floor|fairness gap", " ".join(lines))
