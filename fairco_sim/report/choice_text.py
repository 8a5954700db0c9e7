"""What each of an organiser's choices buys, in words."""

from collections.abc import Sequence
from itertools import groupby

from fairco_sim.experiments.finding import Finding, Severity
from fairco_sim.report.sweep_phrases import Phrases
from fairco_sim.wording import joined, rough_percent, roughly, span

_IF_YOU = {
    "say-no-early": "If you say no as you go",
    "say-yes-too": "If you say yes early too",
    "say-both-early": "If you say yes and no as you go",
}
_WHO_HEAR = {"answer_median": "half", "answer_p90": "nine in ten", "offer_wait_median": "winners"}


def choice_sentences(say: Phrases, effects: Sequence[Finding]) -> str:
    """`effects` are all those of one choice, pair of settings by pair."""
    pairs = [list(group) for _, group in groupby(effects, lambda each: each.setting)]
    if (choice := effects[0].about[0]) not in _IF_YOU:
        return " ".join(_of_a_lottery(say, pair) for pair in pairs)
    if len(pairs) == 1:
        return f"{_IF_YOU[choice]} ({_versus(say, pairs[0])}), {_clauses(say, pairs[0])}."

    shared = [
        (one, other)
        for one in pairs[0]
        for other in pairs[1]
        if (one.figure, _rises(one), _among(say, one))
        == (other.figure, _rises(other), _among(say, other))
    ]
    sentences = []
    if shared:
        both = joined([_clause(say, *each) for each in shared])
        sentences.append(f"{_IF_YOU[choice]}, {both}, with or without a lottery.")
    for pair in pairs:
        if own := [each for each in pair if not any(each in both for both in shared)]:
            start = "And with" if sentences else f"{_IF_YOU[choice]} with"
            sentences.append(f"{start} {_name(say, pair[0].setting)}, {_clauses(say, own)}.")
    return " ".join(sentences)


def _of_a_lottery(say: Phrases, effects: list[Finding]) -> str:
    if effects[0].severity is Severity.LEAD:
        return f"With a lottery ({_versus(say, effects)}), {_clauses(say, effects)}."
    lottery, cut_off = _name(say, effects[0].setting), _name(say, effects[0].against)
    return f"With {lottery} in place of {cut_off}, {_clauses(say, effects)}."


def _name(say: Phrases, setting: int | None) -> str:
    return say.name(setting or 0)


def _versus(say: Phrases, effects: list[Finding]) -> str:
    return f"{_name(say, effects[0].setting)}, not {_name(say, effects[0].against)}"


def _change(effect: Finding) -> float:
    return (effect.value or 0) - (effect.other or 0)


def _rises(effect: Finding) -> bool:
    return _change(effect) > 0


def _among(say: Phrases, effect: Finding) -> str:
    """Seating fewer people is a way to raise their mean merit, and must not pass for a gain."""
    setting, against = effect.setting or 0, effect.against or 0
    seats = say.sweep.between("unfilled", setting, against)
    if (
        effect.figure == say.sweep.merit
        and seats
        and seats.matters
        and (seats.higher == setting) == _rises(effect)
    ):
        return " in the smaller cohort" if _rises(effect) else " in the larger cohort"
    return ""


def _clauses(say: Phrases, effects: list[Finding]) -> str:
    return joined([_clause(say, each) for each in effects])


def _clause(say: Phrases, *alike: Finding) -> str:
    """For one effect, or two that go the same way."""
    figure, rises, scenario = alike[0].figure, _rises(alike[0]), say.sweep.scenario
    worst, best = scenario.get("scale", (0, 1))
    sizes = sorted(abs(_change(each)) for each in alike)

    def amount(factor: float = 1) -> str:
        return " to ".join(dict.fromkeys(roughly(factor * size) for size in sizes))

    more = "more" if rises else "fewer"
    if figure in _WHO_HEAR:
        times = list(dict.fromkeys(span(size, roughly) for size in sizes))
        time = f"{amount()} days" if len(times) > 1 and sizes[0] >= 1 else " to ".join(times)
        return f"{_WHO_HEAR[figure]} hear {time} {'later' if rises else 'sooner'}"
    match figure:
        case None if say.sweep.merit not in say.sweep.results.figures:
            return "merit may change, but that is not known, and nothing else of note clearly does"
        case None:
            return "nothing of note clearly changes"
        case "withdrew":
            return f"{amount()} {more} give up"
        case "unfilled":
            return f"{amount()} {more} {'seat stays' if amount() == '1' else 'seats stay'} empty"
        case "best_offered":
            ours, theirs = (rough_percent(each or 0) for each in (alike[0].value, alike[0].other))
            return f"{ours} of the best get an offer instead of {theirs}"
    change = f"{amount(abs(best - worst))} {'better' if rises else 'worse'}"
    return f"merit is {change}{say.scale_once()}{_among(say, alike[0])}"
