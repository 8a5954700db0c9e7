"""What a scenario admits that it does not know. It reads the plain data that results record."""

from collections.abc import Iterator, Mapping
from typing import Any

from fairco_sim.wording import joined

Data = Mapping[str, Any]

CLOSE, ROUGH, MISSED, UNCHECKED = VERDICTS = ("close", "rough", "missed", "unchecked")

_OF_MERIT = ("accepted_score", "accepted_merit", "best_offered", "linear_utility", "ratio_utility")
_NOUNS = {
    "policy": "how the winners are chosen",
    "cohort": "the number of seats",
    "waitlist": "the length of the waitlist",
    "stages": "the stages",
    "scores": "the scores",
    "mean": "the merit of those with no score",
    "sd": "the merit of those with no score",
    "duration": "how much of a reviewer's time a review takes",
    "noise": "how noisy the reviews are",
    "patience": "when people give up",
    "accepts": "how many take an offer",
    "reply": "how long they take to reply",
}
_IF_LEFT_OUT = {
    "stages": "that a score is ready as soon as someone applies",
    "patience": "that nobody gives up",
}
_DOUBTS = {
    ROUGH: "When it was fitted, this scenario gave the real round only roughly.",
    MISSED: "Beware that this scenario did not reproduce the real round when it was fitted, so "
    "these figures may not hold for yours.",
    UNCHECKED: "Beware that this scenario's waits could not be checked against real ones.",
}


def guessed_figures(scenario: Data) -> tuple[str, ...]:
    """Those that come from nothing but a guess, and so are no finding."""
    guesses, populations = scenario.get("guesses", ()), scenario.get("candidates", ())

    def is_guessed(key: str) -> bool:
        return bool(guesses) and all(
            f"candidates.{n}.{key}" in guesses for n in range(len(populations))
        )

    nobody_leaves = is_guessed("patience") and not any("patience" in each for each in populations)
    return _OF_MERIT * is_guessed("scores") + ("withdrew",) * nobody_leaves


def doubt_of_the_fit(scenario: Data) -> list[str]:
    """A sentence that must come before any figure, or none."""
    return [doubt] if (doubt := _DOUBTS.get(scenario.get("fitted", ""))) else []


def what_it_rests_on(scenario: Data) -> list[str]:
    """Sentences for the guesses, and for the limits of any fit."""
    return [text] if (text := " ".join(_rests_on(scenario))) else []


def _rests_on(scenario: Data) -> Iterator[str]:
    nouns = list(dict.fromkeys(_noun(key, scenario) for key in scenario.get("guesses", ())))
    if nouns:
        listed = joined(nouns) if len(nouns) < 3 else f"{'; '.join(nouns[:-1])}; and {nouns[-1]}"
        yield f"This rests on {'guesses' if len(nouns) > 1 else 'a guess'}: {listed}."
    if "accepted_merit" in guessed_figures(scenario):
        yield "Merit would be only a guess, so it is left out, as is what a lottery costs in it."
    if "fitted" in scenario:
        if any(
            "reviewers" not in stage and "duration" in stage for stage in scenario.get("stages", ())
        ):
            yield "Its plain delays do not change with staff or with the number who apply."
        yield "Intervals leave out the error of the fit."


def _noun(key: str, scenario: Data) -> str:
    *outer, last = key.split(".")
    holder: Any = scenario
    for step in outer:
        holder = holder[int(step)] if isinstance(holder, list) else holder.get(step, {})
    if outer == ["stages"]:
        return f"what goes on in the stage {holder[int(last)]['name']}"
    if last in _IF_LEFT_OUT and last not in holder:
        return _IF_LEFT_OUT[last]
    if last == "accepts" and holder[last] == 1:
        return "that every offer is taken"
    is_of_a_curve = last in ("mean", "sd") and (outer[-1] != "scores" or "fitted" not in scenario)
    return key if is_of_a_curve else _NOUNS.get(last, key)
