"""An audit in words. It claims only what was tested."""

from collections.abc import Iterator
from typing import Any

from fairco_sim.errors import count_of
from fairco_sim.experiments.audits import Audit
from fairco_sim.records.round_record import recorded_policy
from fairco_sim.report.assumptions import assumptions
from fairco_sim.report.digest import Digest, Headline, Recipe, Table
from fairco_sim.report.promise import cut_offs_in, promise_in, stages_of
from fairco_sim.scenario.guesses import doubt_of_the_fit, what_it_rests_on
from fairco_sim.selection.forecasts import spelled
from fairco_sim.wording import figure, joined, percent, policy_name, roughly, short

_RESULTS = {True: "pass", False: "FAIL", None: "not made"}


def audit_digest(audit: Audit) -> Digest:
    summary, scenario = audit.summary, audit.summary["scenario"]
    rows = [[c["name"].capitalize(), _RESULTS[c["passed"]], c["detail"]] for c in summary["checks"]]
    command = f"fairco audit scenario.yaml --draws {summary['draws']} --seed {summary['seed']}"
    headlines = [
        Headline("The draw alone", "Passes" if audit.passed else "Fails"),
        Headline("Draws", figure(summary["draws"]), f"on one pool of {summary['candidates']:,}"),
    ]
    if summary["detectable_bias"] is not None:
        headlines.append(Headline("Smallest bias it can detect", _bias(summary)))
    return Digest(
        title=f"{scenario['name']}: audit",
        subtitle=f"{policy_name(scenario)} · seed {summary['seed']}",
        findings=[_verdict(summary), *_scope(summary), *_forecast(summary), *_power(summary)],
        warnings=[
            *(_weak_promises(summary) if audit.passed else ()),
            *doubt_of_the_fit(scenario),
            *what_it_rests_on(scenario),
        ],
        headlines=headlines,
        tables=[Table("Checks", ["Check", "Result", "What was found"], rows, text_columns=3)],
        assumptions=assumptions(scenario),
        recipes=[Recipe(command, summary["seed"], summary["version"], scenario)],
    )


def _verdict(summary: dict[str, Any]) -> str:
    failed = [check["name"] for check in summary["checks"] if check["passed"] is False]
    skipped = sum(check["passed"] is None for check in summary["checks"])
    verdict = f"fails on {joined(failed)}" if failed else "passes"
    text = (
        f"{summary['policy']} {verdict} in a test of the draw alone, where all "
        f"{summary['candidates']:,} applicants enter with their true merit and nobody leaves"
    )
    unmade = f", though {count_of(skipped, 'check')} could not be made" if skipped else ""
    return f"{text}{'' if failed else unmade}."


def _scope(summary: dict[str, Any]) -> Iterator[str]:
    if cuts := cut_offs_in(stages_of(summary["scenario"])):
        yield f"Before the draw, {cuts}."
    if rounds := summary.get("whole_rounds"):
        shares = (
            f"{percent(rounds['offered_early'])} of the first third to apply get an offer, and "
            f"{percent(rounds['offered_late'])} of the last third"
        )
        played = f"In {rounds['replications']:,} whole rounds, which the checks do not cover,"
        if rounds["differs"]:
            yield f"{played} early and late applicants do not fare alike: {shares}."
        else:
            yield f"{played} {shares}: no clear difference."


def _forecast(summary: dict[str, Any]) -> Iterator[str]:
    if not (forecast := summary.get("forecast")):
        return
    text = "The checks use the real and shuffled orders, and a forecast of "
    text += spelled(forecast["expect"])
    is_scaled = forecast["expect"] != summary["scenario"]["policy"]["expect"]
    yield f"{text}{': yours, scaled up as the audit skips the stages' * is_scaled}."
    if harm := _harm(forecast["as applied"], "{:,} find", "stay"):
        yield f"In the real order that forecast does not hold: {harm}."
    for order, first in (("rising", "worst"), ("falling", "best")):
        harm = _harm(forecast[order], "{:,} would find", "would stay") or "no chance would change"
        yield f"If the {first} scores reached the draw first, {harm}."


def _harm(course: dict[str, Any], find: str, stay: str) -> str:
    harms = []
    if course["too_late"]:
        harms.append(f"the last {find.format(course['too_late'])} the round full, with no chance")
    if course["empty_seats"]:
        harms.append(f"{roughly(course['empty_seats'])} seats on average {stay} empty")
    if on_waitlist := course["empty_places"] - course["empty_seats"]:
        harms.append(f"{roughly(on_waitlist)} places on the waitlist {stay} empty")
    return joined(harms)


def _power(summary: dict[str, Any]) -> Iterator[str]:
    if summary["detectable_bias"] is not None:
        yield (
            f"A bias of {_bias(summary)} in one person's chance would show nine times in ten, "
            "and a smaller one might not."
        )
    elif summary["passed"]:
        yield (
            "With no stated chances to compare with, a bias would show only if it made a pair "
            "unfair or depended on the order of arrival."
        )
    sound = "A sound policy" + " whose forecast holds" * bool(summary.get("forecast"))
    yield f"{sound} fails at most one audit in {1 / summary['false_alarm_rate']:,.0f}."


def _bias(summary: dict[str, Any]) -> str:
    points = 100 * summary["detectable_bias"]
    step = 10.0 ** (len(str(int(points * 1e6))) - 8)  # two digits, rounded up so that it stays true
    return f"{short(-(-points // step) * step)} points"


def _weak_promises(summary: dict[str, Any]) -> Iterator[str]:
    scenario = summary["scenario"]
    spec = recorded_policy(scenario)
    if spec.slope > 1 or spec.slack >= 0.1:
        weaker = "This is a weaker promise than the paper's"
        yield f"{weaker}. It was tested for this: {promise_in(spec, scenario)}."
    if summary["candidates"] <= scenario["cohort"]:
        yield "There is a seat for everyone, so no policy could fail."
