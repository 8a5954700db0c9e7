"""The question that a sweep is asked: something to minimize or maximize, and requirements."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from attrs import frozen

from fairco_sim.errors import InputError, listing, nearest, quote
from fairco_sim.experiments.figures import FIGURES, Figure, Unit
from fairco_sim.experiments.settings import Setting
from fairco_sim.scenario.guesses import guessed_figures
from fairco_sim.scenario.single_values import SHARE, unquoted
from fairco_sim.scenario.units import read_days, read_rate
from fairco_sim.values import number, to_unit

_RELATIONS = {"<=": "at most", "<": "under", ">=": "at least", ">": "over", "=": "exactly"}
_SPELLINGS = {"≤": "<=", "=<": "<=", "≥": ">=", "=>": ">=", "==": "="}


@frozen
class Requirement:
    """On the mean of a figure over a setting's rounds, or on a varied key."""

    text: str
    name: str
    relation: str
    limit: float

    @property
    def words(self) -> str:
        return _RELATIONS[self.relation]

    def holds(self, value: float) -> bool:
        if abs(value - self.limit) <= 1e-9:
            return "=" in self.relation
        return self.relation[0] == ("<" if value < self.limit else ">")


@frozen
class Goal:
    objective: str | None = None
    maximize: bool = False
    requirements: tuple[Requirement, ...] = ()

    @classmethod
    def of(
        cls,
        minimize: str | None,
        maximize: str | None,
        require: str | Sequence[str] | None,
        settings: list[Setting],
        scenario: dict[str, Any],
        figures: Mapping[str, Figure] = FIGURES,
    ) -> "Goal | None":
        """None if nothing is asked. Every name and limit is checked, before any round is played."""
        if minimize is not None and maximize is not None:
            raise InputError("Give minimize or maximize, not both. Make one of them a requirement.")
        objective = maximize if minimize is None else minimize
        texts = [require] if isinstance(require, str) else list(require or ())
        if objective is None and not texts:
            return None
        if objective is not None:
            objective = _known(objective, settings, figures)
        requirements = tuple(_requirement(text, settings, scenario, figures) for text in texts)
        goal = cls(objective, maximize is not None, requirements)
        if guessed := [name for name in goal.names if name in guessed_figures(scenario)]:
            ending = "patience" if guessed[0] == "withdrew" else "scores"
            key = next(key for key in scenario["guesses"] if key.endswith(ending))
            raise InputError(
                f"{guessed[0]} would come only from a guess, `{key}`. Set that key, or if it is "
                "right, take it out of `guesses`."
            )
        return goal

    @property
    def names(self) -> list[str]:
        """Every figure and key that it speaks of."""
        named = [self.objective, *(each.name for each in self.requirements)]
        return list(dict.fromkeys(filter(None, named)))

    def to_dict(self) -> dict[str, Any]:
        return {
            "minimize": None if self.maximize else self.objective,
            "maximize": self.objective if self.maximize else None,
            "require": [each.text for each in self.requirements],
        }


def amount_of(value: object) -> float:
    """A varied key's value as a number: a duration in days, a rate a day, or a share."""
    for read in (lambda each: number(unquoted(each)), read_days, read_rate, SHARE.read):
        try:
            return read(value)
        except InputError:
            continue
    raise InputError(f"{quote(value)} is not a number, a duration, a rate or a share.")


def _known(name: object, settings: list[Setting], figures: Mapping[str, Figure]) -> str:
    keys = [key for key in settings[0] if all(key in setting for setting in settings)]
    if isinstance(name, str) and name in figures:
        return name
    if isinstance(name, str) and (flat := name.replace(".", "_")) in figures and name not in keys:
        return flat
    if not isinstance(name, str) or name not in keys:
        guess = nearest(name, [*keys, *figures])
        guess = next((key for key in keys if key.endswith(f".{name}")), guess)
        choices = f"Choose from: {listing([*keys, *figures], most=99)}."
        raise InputError(
            f"{quote(name)} is no figure or varied key. "
            + (f"Did you mean {guess!r}?" if guess else choices)
        )
    try:
        for setting in settings if name not in figures else ():
            amount_of(setting[name])
    except InputError as error:
        raise InputError(f"the values of {quote(name)} have no order: {error}") from None
    return name


def _requirement(
    text: object, settings: list[Setting], scenario: dict[str, Any], figures: Mapping[str, Figure]
) -> Requirement:
    parts = re.fullmatch(r"([^<>=≤≥]+)([<>=≤≥]{1,2})([^<>=≤≥]+)", str(text))
    if parts is None or (relation := _SPELLINGS.get(parts[2], parts[2])) not in _RELATIONS:
        raise InputError(
            f'expected a requirement such as "answer_p90<=21d", but got {quote(text)}. '
            "In a shell, put it in quotes."
        )
    name = _known(parts[1].strip(), settings, figures)
    try:
        return Requirement(
            str(text), name, relation, _limit(name, parts[3].strip(), scenario, figures)
        )
    except InputError as error:
        raise InputError(f"in the requirement {quote(text)}: {error}") from None


def _limit(name: str, text: str, scenario: dict[str, Any], figures: Mapping[str, Figure]) -> float:
    unit = figures[name].unit if name in figures else None
    score, scale = unquoted(text), scenario.get("scale")
    if unit is Unit.SCORE and scale and isinstance(score, int | float) and not 0 <= score <= 1:
        raise InputError(
            f"{name} is on 0 to 1 in results.csv, where 1 is the best. For {text} on your scale, "
            f"write {to_unit(score, scale):.6g}."
            + " For that score or better, use >=."
            * (scale[0] > scale[1])
        )
    if unit in (Unit.SCORE, Unit.SHARE) or name == "fairness_gap":
        return float(SHARE.read(unquoted(text)))
    if unit is Unit.DAYS:
        return read_days(text)
    return amount_of(text) if unit is None else number(unquoted(text))
