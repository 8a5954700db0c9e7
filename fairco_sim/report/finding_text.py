"""A sweep's findings, in words."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from fairco_sim.experiments.contrasts import FEWEST_REPLICATIONS, Comparison
from fairco_sim.experiments.finding import Finding, Severity
from fairco_sim.experiments.goals import Goal
from fairco_sim.experiments.offer_curves import step_in_merit
from fairco_sim.records.round_record import recorded_policy
from fairco_sim.report import promise
from fairco_sim.report.answer_text import answer_sentence
from fairco_sim.report.choice_text import choice_sentences
from fairco_sim.report.sweep_phrases import Phrases
from fairco_sim.scenario import guesses
from fairco_sim.scenario.document import steps_of
from fairco_sim.selection.forecasts import VERDICTS, number_missed, spelled
from fairco_sim.wording import in_full, joined, on_scale, percent, rough_percent, roughly, within

_TOPICS = {
    "unfilled": "seats filled",
    **dict.fromkeys(("accepted_merit", "accepted_score"), "the merit of those seated"),
    "answer_median": "the time to an answer",
    "withdrew": "how many give up",
    "best_offered": "how many of the best get an offer",
}
_MISHAPS = {
    "overfilled": ("Too many accept", "and then by {} on average"),
    "too_late": ("The round fills before the close", "and then turns away {} on average"),
    "short_by": (
        "The forecast leaves places unused",
        "and then {} on average, counting the waitlist",
    ),
}
_UNKNOWNS = {
    "fairness_gap": "Not checked for fairness, as it states no chances: {}.",
    "answer_median": "Too few stay for an answer to know when half hear, with {}.",
    "answer_p90": "Too few stay for an answer to know when nine in ten hear, with {}.",
}


class Sentence(NamedTuple):
    text: str
    severity: Severity


def in_words(sweep: Comparison, goal: Goal | None, findings: list[Finding]) -> list[str]:
    return [each.text for each in sentences(Phrases(sweep), goal, findings)]


def sentences(say: Phrases, goal: Goal | None, findings: Iterable[Finding]) -> Iterator[Sentence]:
    """The gravest first. Findings that belong together are said together."""

    def topic(finding: Finding) -> tuple[object, ...]:
        if finding.kind == "choice":
            return finding.severity, finding.about
        return finding.severity, finding.figure if finding.kind == "mishap" else finding

    for _, group in groupby(sorted(findings, key=lambda each: each.severity), topic):
        first, *_ = together = list(group)
        if first.kind == "choice":
            text = choice_sentences(say, together)
        elif first.kind == "mishap":
            text = _mishaps(say, together)
        else:
            text = (goal and answer_sentence(say, goal, first)) or _sentence(say, first)
        if text:
            yield Sentence(text, first.severity)


def _sentence(say: Phrases, finding: Finding) -> str:
    sweep, setting, value, other = (
        say.sweep,
        finding.setting or 0,
        finding.value or 0,
        finding.other or 0,
    )
    topics = [_TOPICS.get(figure, figure) for figure in finding.about]
    match finding.kind:
        case "all-failed":
            return "Every round failed, so there is nothing to compare."
        case "too-few-rounds":
            few = f"Fewer than {FEWEST_REPLICATIONS} replications"
            return f"{few} cannot tell a difference from luck. Ask for more."
        case "profile":
            return say.profile(setting)
        case "confounded":
            return (
                f"Two things change from {say.name(finding.against or 0)} to {say.name(setting)}: "
                "when answers go out, and whether lots are drawn. So their effects cannot be told "
                f"apart. {say.one_at_a_time} to see what each choice buys."
            )
        case "failed-forecast":
            return _failed_forecast(say, setting, value)
        case "promise":
            return _promise(say, finding)
        case "only-the-draw":
            return _only_the_draw(say, finding)
        case "early-and-late":
            return f"With {say.name(setting)}, {_early_and_late(value, other)}."
        case "in-merit":
            step = in_full(step_in_merit(sweep.policies[setting].scale))
            return (
                f"Noisy reviews soften a cut-off: {step} in true merit moves a chance by up to "
                f"about {roughly(100 * other)} points under it, and {roughly(100 * value)} by lot."
            )
        case "always-empty":
            seats = f"{roughly(value)} of {say.value('cohort', setting)}"
            return f"Even at best, {seats} seats stay empty. `fairco check` may say why."
        case "range":
            return _range(say, finding)
        case "empty-seats":
            return f"On average {roughly(value)} seats stay empty, in the setting that leaves most."
        case "slight":
            return f"There are only slight differences in {joined(topics)}."
        case "same":
            return f"These rounds show no clear difference in {joined(topics, 'or')}."
        case "wants-a-waitlist":
            which = "a longer waitlist" if sweep.chosen("waitlist", setting) else "a waitlist"
            seats = f"{roughly(value)} of {say.value('cohort', setting)}"
            others = ", among others" * (len(finding.settings) > 1)
            return f"For want of {which}, {seats} seats stay empty{say.under(setting)}{others}."
        case "groups":
            return _groups(say, finding)
        case "unknown":
            return _UNKNOWNS[finding.figure or ""].format(say.named(finding.settings, praise=False))
        case "doubtful-fit":
            return guesses.doubt_of_the_fit(sweep.scenario)[0]
        case "guesses":
            return guesses.what_it_rests_on(sweep.scenario)[0]
        case "answers-early-already":
            own = recorded_policy(sweep.scenario)
            return (
                f"The fitted policy, {own.name}, already {own.timing.value}. You have those gains "
                "now, and the table shows what a change from it would do."
            )
        case "most-on-the-waitlist":
            return (
                f"A waitlist of {sweep.chosen('waitlist', setting):,} keeps most people waiting, "
                "whatever the policy. To see what early answers buy, set a shorter one."
            )
        case "told-at-close":
            return (
                "With `notify: at-close`, nobody hears of an early decision. To see what early "
                "answers buy, set notify=at-once."
            )
        case "all-unfair" if len(say.sweep.settings) == 1:
            return "Beware that this policy gives close scores distant chances."
        case "all-unfair":
            return "Beware that every setting gives close scores distant chances."
        case "times-if-waiting":
            return "The times within which people hear are for those who do not give up."
    raise ValueError(f"there are no words for the finding {finding.kind!r}")


def _failed_forecast(say: Phrases, setting: int, entered: float) -> str:
    expect, why = say.sweep.policies[setting].forecast, ""
    if expect and not isinstance(expect, str) and (number := number_missed(expect, entered)):
        why = f": {spelled(expect)} is {VERDICTS[number]}, as about {entered:,.0f} enter the draw"
    mend = "Give a range around that number."
    mend = mend if why else "`fairco check`, with that policy, says what to give instead."
    whose = f" of {say.name(setting)}" * (len(say.sweep.settings) > 1)
    return (
        f"The forecast{whose} fails in most rounds{why}. So its figures do not show what a "
        f"lottery or early offers cost. {mend}"
    )


def _promise(say: Phrases, finding: Finding) -> str:
    sweep, setting = say.sweep, finding.setting or 0
    covered = finding.settings or (setting,)
    ruled = list(filter(sweep.has_quotas, covered))
    is_everywhere = len(ruled) == len(covered)
    clause = promise.promise_of(sweep.policies[setting]) + promise.IN_GROUPS * is_everywhere
    if ruled and not is_everywhere:
        clause += f". With {say.named(ruled, praise=False)}, that holds only within each group"
    if finding.against is None:
        return f"In the draw{'' if finding.settings else say.under(setting)}, {clause}."
    say.note_unfair([at for at, spec in enumerate(sweep.policies) if not spec.traits.is_lottery])
    has_cost = any(
        (found := sweep.between(figure, setting, finding.against)) and found.lower == setting
        for figure in (sweep.merit, "best_offered")
    )
    start = "In return" if has_cost else "By lot"
    return f"{start}, {clause}, where under a cut-off {promise.CUT_OFF}."


def _only_the_draw(say: Phrases, finding: Finding) -> str:
    sweep = say.sweep
    keys = [steps_of(key) for setting in sweep.settings for key in setting]
    steps = {key[-1] for key in keys if key[0] != "policy"}
    cuts = promise.cut_offs_in(promise.stages_of(sweep.scenario))
    if steps & {"bar", "passes", "best", "stages", "review"}:  # so the scenario's own may not hold
        cuts = "any bar at a stage is a cut-off"
    setting = finding.setting or 0
    late = "some come too late for it" * (sweep.mean("too_late", setting) > 0)
    if finding.figure:
        whole = f"in whole rounds, {_early_and_late(finding.value or 0, finding.other or 0)}"
    else:
        whole = "those who give up lose their chance" * (sweep.leavers(setting) > 0)
    return promise.only_the_draw([cuts, late, whole])


def _early_and_late(early: float, late: float) -> str:
    return (
        f"{rough_percent(early)} of the first third to apply get an offer, and "
        f"{rough_percent(late)} of the last"
    )


def _range(say: Phrases, finding: Finding) -> str:
    sweep, figure, better, worse = (
        say.sweep,
        finding.figure or "",
        finding.setting or 0,
        finding.against or 0,
    )
    # To name one setting's empty seats is to say that the other has fewer.
    emptier = sweep.between("unfilled", better, worse)
    praised = say.praised(better, of_seats=emptier is not None and emptier.higher == better)
    good, bad = (say.value(figure, each) for each in (better, worse))
    if figure == "unfilled":
        seats = [say.value("cohort", each) for each in (worse, better)]
        return (
            f"On average {bad} of {seats[0]} seats stay empty with {say.name(worse)}, and "
            f"{good} of {seats[1]} with {praised}."
        )
    noun = "mean wait, to an answer or to giving up," if figure == "wait_mean" else say.noun(figure)
    scale = f", {on_scale(sweep.scenario)}," if figure == sweep.merit else ""
    return f"The {noun}{scale} is {good} with {praised}, and {bad} with {say.name(worse)}."


def _mishaps(say: Phrases, findings: list[Finding]) -> str:
    what, size = _MISHAPS[findings[0].figure or ""]
    *_, worst = ordered = sorted(findings, key=lambda each: each.value or 0)

    def risk(finding: Finding) -> str:
        often = f"in {rough_percent(finding.value or 0)} of rounds{say.under(finding.setting or 0)}"
        return f"{often}, {size.format(roughly(finding.other or 0))}"

    if len(ordered) <= 2:
        return f"{what} {'; '.join(map(risk, ordered))}."
    noun = "policies" if say.sweep.varies_only_the_policy else "settings"
    return f"{what} under {len(ordered):,} {noun}: at worst {risk(worst)}."


def _groups(say: Phrases, finding: Finding) -> str:
    (least, most), figure = finding.about, finding.figure
    low, high, where = finding.value or 0, finding.other or 0, say.under(finding.setting or 0)
    if figure == "offered_share":
        if not finding.is_sure:
            return f"No group has a clearly better chance of an offer{where}."
        chances = f"{percent(low)} in the group {least}, and {percent(high)} in {most}"
        return f"The chance of an offer{where} is {chances}."
    if not finding.is_sure or within(low) == within(high):
        return f"No group clearly hears sooner{where}."
    return (
        f"Half of the group {least} hear {within(low)}{where}, and half of {most} {within(high)}."
    )
