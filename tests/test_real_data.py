"""Public applicant files, exactly as they were saved. They are not part of the project."""

import json
import shlex

import numpy as np
import polars as pl
import pytest
from helpers import MAIN_SIX, log_of, write
from lifelines import KaplanMeierFitter
from scipy.optimize import brentq
from scipy.stats import ks_2samp

import fairco_sim as fc


@pytest.fixture
def iclr(real_data):
    columns = {"id": "paper", "score": "rating", "time": "submitted"}
    population = {"file": str(real_data / "iclr2017.csv"), "columns": columns, "scale": [1, 10]}
    return write("iclr.yaml", json.dumps({"seed": 1, "cohort": 198, "candidates": [population]}))


@pytest.mark.parametrize("policy", MAIN_SIX)
def test_iclr_fills_its_seats_and_the_log_agrees(iclr, policy, fairco):
    ran = fairco(
        "run", iclr, "--set", f"policy={policy}", "--out", "r", "--no-report", "--json"
    ).stdout
    assert (json.loads(ran)["candidates"], json.loads(ran)["accepted"]) == (490, 198)
    assert fairco("analyze", "r", "--json").stdout == ran


def test_iclr_has_the_same_first_offer_chances_with_a_waitlist_and_passes_the_audit(iclr):
    plain = fc.load_scenario(iclr, {"policy": "smooth-linear"})
    listed = plain.with_settings({"waitlist": 60})
    chances = [fc.simulate(each).candidates["probability"] for each in (plain, listed)]
    assert chances[0].equals(chances[1])
    assert fc.audit(listed, 2000, jobs=1).passed


def test_iclr_passes_the_audit_under_the_ladder_with_a_forecast(iclr):
    ladder = fc.load_scenario(iclr, {"policy": {"kind": "ladder", "expect": [392, 588]}})
    assert fc.simulate(ladder).summary["offered_before_close"] > 198 / 2
    assert fc.audit(ladder, 1000, jobs=1).passed


@pytest.mark.parametrize(("width", "grade"), [(5, 4.49), (1, 5.00), (0.5, 5.03), ("auto", 5.04)])
def test_what_each_width_costs_on_snsfs_votes(real_data, width, grade):
    reading = {"id": "proposal", "score": "num_grade", "scale": (1, 6), "combine": "mean"}
    draw = fc.draw(real_data / "snsf_votes.csv", 114, width=width, dry_run=True, **reading)
    assert 1 + 5 * draw.summary["linear_utility"] / 114 == pytest.approx(grade, abs=0.005)


def test_iclr_with_everything_is_the_same_on_both_runtimes(iclr):
    settings = {
        "review": {"reviewers": 20, "duration": {"kind": "exponential", "mean": "12h"}},
        "notify.every": "1w",
        "waitlist": 60,
        "candidates[0].patience": {"kind": "exponential", "mean": "12w"},
        "candidates[0].accepts": 0.9,
        "candidates[0].reply": "2d",
    }
    everything = fc.load_scenario(iclr, settings)
    assert log_of(everything) == log_of(everything, runtime="asyncio")
    summary = fc.simulate(everything).summary
    assert min(summary["withdrew"], summary["declined"]) > 0


@pytest.mark.parametrize(
    ("file", "k", "n", "options"),
    [
        ("iclr2017.csv", 198, 490, "--id paper --score rating --scale 1:10"),
        ("graduate_admissions.csv", 50, 500, "--id 'Serial No.' --score 'Chance of Admit'"),
        ("snsf_votes.csv", 114, 353, "--id proposal --score num_grade --scale 1:6 --combine mean"),
        ("san_diego_licences.csv", 1081, 1279, "--id applicant_id --score weight --scale 0:10"),
        ("law_school.csv", 1000, 21_791, "--score sander_index"),
    ],
)
def test_each_file_is_drawn_from_and_verified(real_data, fairco, file, k, n, options):
    fairco(
        "select",
        real_data / file,
        "--cohort",
        k,
        "--seed",
        "a",
        "--out",
        "d",
        *shlex.split(options),
    )
    fairco("verify", "d/receipt.json", real_data / file)
    people = pl.read_csv("d/selection.csv")
    assert (len(people), people["selected"].sum()) == (n, k)
    scores = people["score"].to_numpy()
    level = brentq(lambda c: np.clip(scores + c, 0, 1).sum() - k, -1, 1, xtol=1e-14)
    assert np.abs(people["probability"].to_numpy() - np.clip(scores + level, 0, 1)).max() < 1e-9


def test_the_loans_give_the_published_counts_and_a_scenario_that_fits(real_data):
    means = {"A_SUBMITTED": "applied", "A_APPROVED": "accepted"}
    means |= {"A_DECLINED": "rejected", "A_CANCELLED": "withdrew"}
    loans = fc.analyze(real_data / "loans_2012.xes.gz", means=means)
    fates = ["accepted", "rejected", "withdrew"]
    assert [loans.summary[key] for key in (*fates, "still_waiting")] == [2246, 7635, 2807, 399]
    shares = loans.outcomes().filter(pl.col("days") <= 30).select(*fates, "waiting").row(-1)
    assert shares == pytest.approx((0.1619, 0.5794, 0.1334, 0.1253), abs=5e-5)

    run = fc.simulate(fc.fit(loans), engine="batch")
    assert run.summary["fitted"] == "close"
    assert run.summary["answer"]["median"] < 3
    assert run.summary["answer"]["p90"] == pytest.approx(45, rel=0.15)
    for day in (1, 7, 30):
        real, ours = (
            each.outcomes().filter(pl.col("days") <= day).select(fates).row(-1)
            for each in (loans, run)
        )
        assert ours == pytest.approx(real, abs=0.03)

    real, ours = loans.candidates, run.candidates
    assert ks_2samp(real["arrived"], ours["arrived"]).statistic < 0.05
    curves = [
        KaplanMeierFitter().fit(each["wait"].to_numpy(), (each["outcome"] == "withdrew").to_numpy())
        for each in (real, ours)
    ]
    days = np.linspace(0, 60, 1201)
    assert abs(curves[0].predict(days) - curves[1].predict(days)).max() < 0.03


def test_iclr_arrivals_are_fitted(real_data):
    history = fc.analyze(real_data / "iclr2017.csv", applied="submitted")
    scenario = fc.fit(history)
    ours = [fc.simulate(scenario, seed).candidates["arrived"] for seed in range(10)]
    assert ks_2samp(history.candidates["arrived"], pl.concat(ours)).statistic < 0.05


def test_the_permits_have_open_cases_and_two_that_end_before_they_start(real_data):
    with pytest.raises(fc.InputError, match="'case-10862', 'case-8267'"):
        fc.analyze(real_data / "permits.csv")
    summary = fc.analyze(real_data / "permits.csv", skip_missing=True).summary
    assert (summary["candidates"], summary["still_waiting"]) == (1432, 105)


def test_iclr_goes_through_a_rolling_round_day_by_day(real_data):
    papers = pl.read_csv(real_data / "iclr2017.csv").with_columns(
        day=pl.col("submitted").str.head(10)
    )
    live = fc.open_round("round", 198, waitlist=40, id="paper", score="rating", scale=(1, 10))
    for day in papers["day"].unique().sort():
        papers.filter(pl.col("day") <= day).write_csv("export.csv")
        live.add("export.csv", seed=day)
    receipt = live.close(seed="the close").receipt
    assert (len(receipt["cohort"]), len(receipt["waitlist"])) == (198, 40)
    assert fc.verify(receipt).passed


def test_iclr_hears_yes_as_well_as_no_day_by_day_under_the_ladder(real_data):
    papers = pl.read_csv(real_data / "iclr2017.csv")
    terms = {"id": "paper", "score": "rating", "scale": (1, 10)}
    live = fc.open_round("round", 198, expect=(400, 600), **terms)
    days = papers.with_columns(day=pl.col("submitted").str.head(10)).sort("day").partition_by("day")
    early = sum(len(live.add(each, seed=each["day"][0]).offered) for each in days)
    drawn = live.close(seed="the close")
    single = fc.draw(papers, 198, policy="ladder", dry_run=True, **terms)
    assert drawn.candidates["probability"].equals(single.candidates["probability"])
    assert (len(drawn.receipt["cohort"]), early > 198 / 2) == (198, True)
    assert fc.verify(drawn.receipt).passed


def test_catalyst_spends_its_budget_exactly(real_data):
    table = pl.read_csv(real_data / "catalyst_fund8.csv").filter(challenge="DApps and Integrations")
    draw = fc.draw(table, budget="2.5m", amount="requested_usd", scale=(1, 5), width=1, seed="s")
    chances = draw.candidates["probability"]
    assert (len(chances), (chances > 0).sum(), round(chances.sum(), 3)) == (137, 62, 31.551)
    assert draw.candidates["award"].sum() == 2_500_000
    assert fc.verify(draw.receipt, table).passed


def test_the_entrance_exam_gives_each_category_its_reserve(real_data):
    def seats(draw, column):
        return dict(draw.candidates.group_by("group").agg(pl.col(column).sum().round(1)).rows())

    table = real_data / "jee_2024.csv"
    terms = {"score": "marks", "scale": (0, 360), "width": 20, "group": "category", "seed": "s"}
    plain = seats(fc.draw(table, 10_000, skip_missing=True, **terms), "probability")
    assert (plain["SC"], plain["ST"]) == (249.1, 44.8)
    reserve = {"OBC": "27%", "SC": "15%", "ST": "7.5%", "EWS": "10%"}
    draw = fc.draw(table, 10_000, skip_missing=True, reserve=reserve, **terms)
    assert [seats(draw, "selected")[name] for name in reserve] == [2700, 1500, 750, 1000]
    assert seats(draw, "probability")["gen"] == 4041.7
    assert any("fall unevenly by 'category'" in note for note in draw.summary["notes"])
    assert fc.verify(draw.receipt, table).passed


def test_the_race_draws_its_women_and_its_men(real_data):
    table = real_data / "race_tickets.csv"
    terms = {"score": "tickets", "scale": (0, 22.6), "policy": "offline-ratio", "group": "pool"}
    draw = fc.draw(table, 198, reserve={"F": 103, "M": 95}, seed="s", **terms)
    seated = draw.candidates.group_by("group").agg(pl.len(), pl.col("selected").sum())
    assert sorted(seated.rows()) == [("F", 243, 103), ("M", 715, 95)]
    assert fc.verify(draw.receipt, table).passed
