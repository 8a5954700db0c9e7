"""One round, or a few side by side, in words."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from fairco_sim.analysis.run import Run
from fairco_sim.analysis.summary import flatten
from fairco_sim.dates import spell_day
from fairco_sim.errors import count_of, listing
from fairco_sim.experiments.figures import FIGURES
from fairco_sim.history.history import History
from fairco_sim.records.round_record import recorded_policy, recorded_seats
from fairco_sim.report import promise, round_tables as tables
from fairco_sim.report.assumptions import assumptions
from fairco_sim.report.digest import Digest, Headline, Recipe, Table
from fairco_sim.report.quota_text import Effects, effects_table, which_bind
from fairco_sim.report.resemblance import checks_of, side_by_side_table, verdict
from fairco_sim.report.round_warnings import round_warnings
from fairco_sim.scenario.guesses import CLOSE, ROUGH, doubt_of_the_fit, guessed_figures
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.values import from_unit
from fairco_sim.wording import (
    NOTHING,
    days,
    figure,
    joined,
    on_scale,
    percent,
    policy_name,
    rough_percent,
    roughly,
    short,
    span,
    within,
)

_ONE_DRAW = "This is one draw, and another seed would differ. A sweep gives averages."
_MOST_GROUPS_NAMED = 4
_OF_THE_PAPER = (
    "hold_mean",
    "peak_on_hold",
    "hold_vs_floor",
    "linear_utility",
    "ratio_utility",
    "fairness_gap",
)
_SIDE_BY_SIDE = {
    name: FIGURES[name].heading if name in FIGURES else name.replace("_", " ").capitalize()
    for name in (
        *("candidates", "accepted", "unfilled", "accepted_score", "accepted_merit"),
        *("answer_median", "answer_p90", "offer_wait_median", "withdrew", "declined"),
        *("still_waiting", "offered_before_close", "too_late", "overfilled", *_OF_THE_PAPER),
    )
}


def round_digest(run: Run) -> Digest:
    summary, rules = run.summary, run.rules().to_dicts()
    more, in_paper_terms = [], []
    if summary["candidates"]:
        more += [tables.funnel_table(run)] if len(run.funnel()) > 1 else []
        more += [where] if len((where := tables.stages_table(run)).rows) > 1 else []
        more += [tables.breakdown_table(run, [key], "wait") for key in breakdown_keys(run)]
    if summary["wait"]["max"]:
        in_paper_terms.append(tables.spread_table(run))
    if summary["hold"]["max"]:
        in_paper_terms += [tables.odds_table(run), tables.breakdown_table(run, ["outcome"])]
    return Digest(
        title=str(summary["name"]),
        subtitle=f"{policy_name(run.scenario)} · seed {run.seed}",
        findings=[*doubt_of_the_fit(run.scenario), *_findings(run, rules)],
        warnings=list(round_warnings(run)),
        headlines=list(_headlines(run)),
        tables=effects_table(rules, of="first offers"),
        more_findings=list(_more_findings(run)),
        more_tables=more,
        assumptions=assumptions(run.scenario),
        paper_figures=list(_paper_figures(run)),
        paper_tables=in_paper_terms,
        recipes=[_recipe(run)],
    )


def rounds_digest(runs: Mapping[str, Run | History]) -> Digest:
    flat = [(_claims(run), {"scale": run.scale or (0, 1)}) for run in runs.values()]
    rows = [["Policy", *(figures.get("policy", "as it happened") for figures, _ in flat)]]
    paper_rows: list[list[str]] = []
    for name, heading in _SIDE_BY_SIDE.items():
        values = [of.get(name) for of, _ in flat]
        is_repeat = name == "accepted_merit" and values == [
            of.get("accepted_score") for of, _ in flat
        ]
        if any(values) and not is_repeat:
            spell = FIGURES.get(name, FIGURES["candidates"]).spell
            cells = [
                NOTHING if of.get(name) is None else spell(of[name], on, False) for of, on in flat
            ]
            (paper_rows if name in _OF_THE_PAPER else rows).append([heading, *cells])
    played = {name: run for name, run in runs.items() if isinstance(run, Run)}
    warnings = [f"{name}: {text}" for name, run in played.items() for text in round_warnings(run)]
    warnings += [note for run in runs.values() for note in run.summary.get("notes", ())]
    warnings += [
        f"{name}: {text}" for name, run in played.items() for text in doubt_of_the_fit(run.scenario)
    ]
    checks = checks_of(runs)
    verdicts = [text for name, check in checks.items() for text in verdict(name, check)]
    if all(check.verdict in (CLOSE, ROUGH) for check in checks.values()):  # a large miss is no luck
        verdicts.append("Single rounds differ by luck too. A comparison gives intervals.")
    beside = [table for name, check in checks.items() for table in side_by_side_table(check, name)]
    return Digest(
        title="Rounds side by side",
        subtitle=count_of(len(runs), "record"),
        findings=[*verdicts, "Times to hear are for someone who does not give up."],
        warnings=warnings,
        tables=[Table("Figures", ["", *runs], rows), *beside],
        paper_tables=[Table("Holding, utility and fairness", ["", *runs], paper_rows)]
        * bool(paper_rows),
        recipes=[_recipe(run) for run in played.values()],
    )


def breakdown_keys(run: Run) -> list[str]:
    return ["timing", *["group"] * (run.candidates["group"].n_unique() > 1)]


def cohort_line(run: Run) -> str:
    accepted = run.candidates.filter(outcome="accepted").sort("score", descending=True)
    return f"Got in: {listing(accepted['id'].to_list(), 3) or 'nobody'}."


def gap_meaning(spec: PolicySpec) -> str:
    if spec.slope > 1:
        return f"0 is fair at slope 1; this is slope {spec.slope:.3g}"
    if spec.slack:
        return f"0 is fair; epsilon allows {spec.slack:g}"
    return "0 is fair: no chances differ more than scores"


def _claims(run: Run | History) -> dict[str, Any]:
    """Its figures, but for those that come only from a guess."""
    guessed = guessed_figures(run.scenario) if isinstance(run, Run) else ()
    return {name: value for name, value in flatten(run.summary).items() if name not in guessed}


def _recipe(run: Run) -> Recipe:
    return Recipe(
        f"fairco run scenario.yaml --seed {run.seed}", run.seed, run.version, run.scenario
    )


def _score(run: Run, name: str) -> str:
    return short(from_unit(run.summary[name], run.scenario.get("scale")))


def _is_noisy(run: Run) -> bool:
    return bool((run.candidates["score"] != run.candidates["merit"]).any())


def _findings(run: Run, rules: Effects) -> Iterator[str]:
    if run.summary["candidates"] == 0:
        yield "Nobody applied, so nobody waited."
        return
    yield from (_seats(run), *_early_offers(run), time_to_answer(run.summary))
    yield from [_leavers(run)] if "withdrew" in _claims(run) else ()
    yield from (*_groups(run), *_fairness(run), *which_bind(rules))
    yield _ONE_DRAW


def _seats(run: Run) -> str:
    summary = run.summary
    seated = summary["cohort"] - summary["unfilled"]
    filled = f"{seated:,} of {count_of(summary['cohort'], 'seat')}"
    text = f"{filled} {'was' if seated == 1 else 'were'} filled"
    if not summary["complete"]:
        text += " when the log ends"
    elif summary["filled_at"] is not None:
        text += f" by {spell_day(run.opens, summary['filled_at'], is_end=True)}"
    text += f", with {summary['overfilled']:,} too many" * bool(summary["overfilled"])
    text += f", from {count_of(summary['candidates'], 'applicant')}"
    if _claims(run).get("accepted_score") is not None:
        text += f", with a mean score of {_score(run, 'accepted_score')} {on_scale(run.scenario)}"
        if _is_noisy(run):
            text += f" and a true merit of {_score(run, 'accepted_merit')}"
    return f"{text}."


def _early_offers(run: Run) -> Iterator[str]:
    summary, (half, most) = run.summary, run.summary["offer_wait"].values()
    if early := summary["offered_before_close"]:
        yield f"{count_of(early, 'offer')} {'was' if early == 1 else 'were'} made before the close."
    if early and half is not None:
        heard = f"{within(half)}, and nine in ten {within(most)}"
        yield f"Half of those who got an offer heard {heard}."
    if (late := summary["too_late"]) and not summary["forecast_miss"] and summary["complete"]:
        yield f"{late:,} scored well enough, but came when the round was full."


def time_to_answer(summary: Mapping[str, Any]) -> str:
    half, most = (summary["answer"][share] for share in ("median", "p90"))
    if half is None:
        return "Too few were answered to say how long an answer takes."
    if not summary.get("withdrew") and not summary["still_waiting"]:
        if within(half) == within(most):
            return f"Nine in ten heard {within(most)}."
        of_whom = " of all applicants" * bool(summary.get("offered_before_close"))
        return f"Half{of_whom} heard {within(half)}, and nine in ten {within(most)}."
    # Some never heard, so these are not shares of the people who applied.
    who = "those who wait" if summary.get("withdrew") else "applicants"
    text = f"Half of {who} hear {within(half)}"
    if most is None:
        return f"{text}, but too few were answered to say when nine in ten would."
    return f"{text}, and nine in ten {within(most)}."


def _leavers(run: Run) -> str:
    lost = run.candidates.filter(outcome="withdrew")["wait"].to_numpy()
    if len(lost) == 0:
        return "Nobody gave up."
    each = " each on average" * (len(lost) > 1)
    return f"{len(lost):,} gave up, after waiting {span(lost.mean(), roughly)}{each}."


def _fairness(run: Run) -> Iterator[str]:
    summary, gap, spec = run.summary, run.summary["fairness_gap"], recorded_policy(run.scenario)
    if not summary["complete"] or (summary["selected"] or 0) < 1:
        return
    if gap is None:
        yield "The policy states no chances, so it was not checked for fairness."
    elif spec.is_fair or gap < 1e-9:
        yield f"In the draw, {promise.promise_in(spec, run.scenario)}."
        yield from filter(None, [promise.only_the_draw(_outside_the_draw(run))])
    elif spec.traits.is_lottery:
        excess = f"{roughly(100 * gap)} points more than their scores, on 0 to 100"
        yield f"The draw was not fair: two people's chances differed by {excess}."
    else:
        yield f"Under a cut-off like this, {promise.CUT_OFF}."


def _outside_the_draw(run: Run) -> Iterator[str]:
    summary, turned_down = run.summary, run.funnel()["rejected"]
    stages = zip(promise.stages_of(run.scenario), turned_down, strict=False)
    yield promise.cut_offs_in(stage for stage, count in stages if count)
    if summary["too_late"]:
        yield f"{summary['too_late']:,} came too late for it"
    if summary["withdrew"]:
        yield "those who gave up lost their chance"


def _groups(run: Run) -> Iterator[str]:
    groups = run.summary["groups"]
    if 1 < len(groups) <= _MOST_GROUPS_NAMED and run.summary["complete"]:
        shares = [
            f"{rough_percent(of['offered'] / of['candidates'])} of {name}"
            for name, of in groups.items()
        ]
        yield f"Offers went to {joined(shares)}."


def _more_findings(run: Run) -> Iterator[str]:
    stages = run.stages().filter(pl.col("share") > 0.001).sort("days", descending=True).rows()
    if len(stages) > 1:
        parts = [f"{percent(share)} {stage}" for stage, _, _, share in stages]
        yield f"All the waiting divides into {joined(parts)}."
    early, late = run.summary["offered_early"], run.summary["offered_late"]
    if early is not None and late is not None and run.summary["candidates"] >= 30:
        luck = "" if run.summary["too_late"] else " In one round, that may be luck."
        yield (
            f"Offers went to {percent(early)} of the first third to apply, and {percent(late)} of "
            f"the last third.{luck}"
        )


def _headlines(run: Run) -> Iterator[Headline]:
    summary = run.summary
    declined = f"{summary['declined']:,} declined an offer" if summary["declined"] else ""
    yield Headline("Seats filled", f"{summary['accepted']:,} of {summary['cohort']:,}", declined)
    if _claims(run).get("accepted_merit") is not None:
        worth = "true merit" if _is_noisy(run) else "score"
        yield Headline(f"Their mean {worth}", _score(run, "accepted_merit"), on_scale(run.scenario))
    if summary["offered_before_close"] and (half := summary["offer_wait"]["median"]) is not None:
        early = f"{summary['offered_before_close']:,} were made before the close"
        yield Headline("Half of offers come within", span(half, roughly), early)
    if (most := summary["answer"]["p90"]) is not None:
        if_they_stay = "if they do not give up" if summary["withdrew"] else ""
        yield Headline("Nine in ten hear within", span(most, roughly), if_they_stay)
    if summary["withdrew"]:
        lost = run.candidates.filter(outcome="withdrew")["wait"].to_numpy().sum()
        yield Headline("Gave up", f"{summary['withdrew']:,}", f"losing {days(lost)} between them")


def _paper_figures(run: Run) -> Iterator[Headline]:
    summary = run.summary
    if not summary["entered"]:
        return
    yield Headline("Mean hold", days(summary["hold"]["mean"]), "counting 0 for those never held")
    limits = f"floor {summary['hold_floor']:,}, bound {figure(summary['hold_bound'])}"
    yield Headline("Peak on hold", figure(summary["peak_on_hold"]), limits)
    if summary["hold_vs_floor"] is not None:
        yield Headline(
            "Hold against the floor",
            f"{summary['hold_vs_floor']:.2f}×",
            "1 is the least with no forecast or bar",
        )
    if "linear_utility" not in _claims(run):
        return
    if summary["linear_utility"] is None:
        why = "the policy states no chances" if summary["complete"] else "the log is incomplete"
        yield Headline("Utility and fairness", "not checked", why)
        return
    is_estimated = summary["utility_is_estimated"]
    utility = "estimated, " * is_estimated + "expected of the first offers, taken or not"
    yield Headline("Linear utility", figure(summary["linear_utility"]), utility)
    if summary["ratio_utility"]:
        yield Headline(
            "Ratio utility",
            figure(summary["ratio_utility"]),
            "estimated, " * is_estimated + "the least chance ÷ score",
        )
    if is_estimated:
        return
    has_quotas = bool(recorded_seats(run.scenario).quotas)
    meaning = "within groups: " * has_quotas + gap_meaning(recorded_policy(run.scenario))
    yield Headline("Fairness gap", figure(summary["fairness_gap"]), meaning)
