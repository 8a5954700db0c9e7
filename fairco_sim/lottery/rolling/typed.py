"""From what an office types to what a record holds: a corrected entry, and the date of a step."""

from datetime import date, datetime, timedelta
from typing import Any

from fairco_sim.errors import InputError, listing, quote
from fairco_sim.lottery import beacon
from fairco_sim.lottery.formats.entries import Entries
from fairco_sim.lottery.formats.steps import State, Step
from fairco_sim.lottery.rolling.newcomers import group_under_the_rules
from fairco_sim.lottery.rolling.requests import terms_of
from fairco_sim.lottery.terms import Terms
from fairco_sim.scenario.dates import read_date
from fairco_sim.selection.stated_quotas import EVERY_GROUP
from fairco_sim.tables.named_groups import likeness, may_be
from fairco_sim.tables.numerals import read_number
from fairco_sim.values import number, to_unit

NONE = "none"


def corrected(
    state: State, name: str, score: float | str | None, group: str | None, priority: str | None
) -> dict[str, Any]:
    """The entry's facts as a step states them. Any that is not given stays as it was."""
    terms = terms_of(state.steps[0])
    points, own_group, rank = (
        state.people.facts_of(name) if name in state.people.scores else (0, "", 0)
    )
    if score is not None:
        points = _points(score, terms)
    if group is not None:
        own_group = group_under_the_rules(state, group)
        known = {*state.roll.groups.values(), *state.rules.reserve, *state.rules.cap}
        if own_group not in known and (near := sorted(n for n in known if may_be(n, own_group))):
            raise InputError(f"nobody is in {quote(group)}. Did you mean {quote(near[0])}?")
        if group.lower() == NONE:
            own_group = ""
        elif own_group in ("", EVERY_GROUP):
            raise InputError(
                f"no rule names {quote(group)}. {_choices(state.rules.reserve, state.rules.cap)}"
            )
    if priority is not None:
        ranks = [likeness(each) for each in (NONE, *terms.ruling.quotas.priority)]
        if likeness(priority) not in ranks:
            raise InputError(
                f"{quote(priority)} is no priority. {_choices(terms.ruling.quotas.priority)}"
            )
        rank = ranks.index(likeness(priority))
    facts = {"group": own_group, "priority": rank}
    return {"score": points, **{key: value for key, value in facts.items() if value}}


def _choices(*named: Any) -> str:
    names = dict.fromkeys(name for each in named for name in each if name != EVERY_GROUP)
    return f"Choose from: {listing([*names, NONE])}."


def _points(score: float | str, terms: Terms) -> int:
    value: object = score
    if isinstance(score, str):
        grades = {name.casefold(): worth for name, worth in terms.reading.grades}
        readings = (
            grades.get(score.strip().casefold()),
            *(read_number(score, mark) for mark in ".,"),
        )
        value = next((each for each in readings if each is not None), score)
    on_the_scale = number(value, *terms.reading.bounds, name="score")
    return Entries.of([""], [float(to_unit(on_the_scale, terms.reading.scale))]).scores[0]


def day_of(step: Step) -> str:
    return str(step.get("on") or step["at"][:10])


def dated(on: str | date | None, earliest: Step | None = None) -> dict[str, str]:
    """`earliest` is a step that it cannot have come before."""
    if on is None:
        return {}
    try:
        day = read_date(on).date()
    except InputError as error:
        raise InputError(f"on: {error}") from None
    if day > datetime.fromisoformat(beacon.now()).date() + timedelta(1):  # in any time zone
        raise InputError(f"--on is {day}, which is still to come.")
    if earliest and day.isoformat() < day_of(earliest):
        step = f"the `{earliest['step']}` that it follows"
        raise InputError(f"--on is {day}, but {step} is dated {day_of(earliest)}.")
    return {"on": day.isoformat()}
