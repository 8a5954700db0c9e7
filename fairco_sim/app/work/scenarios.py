"""From where a scenario comes, the controls that it has, and the settings that those stand for."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from attrs import evolve, frozen

import fairco_sim as fc
from fairco_sim.app.controls import Control, Kind, Values, command, given
from fairco_sim.app.work.jobs import Parts, Refusal
from fairco_sim.experiments.settings import spell
from fairco_sim.report.page import as_yaml
from fairco_sim.scenario.building import build_scenario
from fairco_sim.scenario.yaml_reader import parse_document, parse_value, read_document

_POLICIES = {
    ("close", "cut-off"): "offline-top-k",
    ("no", "cut-off"): "top-k",
    ("yes", "cut-off"): "first-come",
    ("close", "lottery"): "offline-linear",
    ("no", "lottery"): "ladder",
    ("yes", "lottery"): "ladder",
}
_ANSWERS = {"close": "At the close", "no": "No as you go", "yes": "Yes and no as you go"}
_METHODS = {"cut-off": "A cut-off", "lottery": "A lottery"}
_MAILINGS = {"at-once": "At once", "daily": "Daily", "weekly": "Weekly", "at-close": "At the close"}
_OF_THE_POLICY = ("answers", "method", "width", "fewest", "most")
_MOST_GROUPS = 8
_FOR_THE_CONTROLS = {  # in place of the library's advice on what to write
    r"(?<=or caps\. )Use .*": "Change when answers go out, or who is chosen.",
    r"the fewest come first: write .*": "the fewest cannot be more than the most.",
}
_WITH_ITS_TABLE = " Choose the scenario and its table together."

QUESTIONS = [
    Control("cohort", "How many places are there?", Kind.NUMBER, value=20),
    Control("count", "How many will apply?", Kind.NUMBER, value=300),
    Control("weeks", "For how many weeks can they apply?", Kind.NUMBER, value=6),
    Control(
        "arrivals",
        "When do they apply?",
        Kind.MENU,
        value="deadline-rush",
        choices={
            "deadline-rush": "Most near the deadline",
            "poisson": "Steadily",
            "opening-rush": "Most at the start",
        },
    ),
    Control("reviewers", "How many people review?", Kind.NUMBER, value=4),
    Control("reviews", "How many read each application?", Kind.NUMBER, value=2),
    Control("minutes", "How many minutes does one review take?", Kind.NUMBER, value=30),
    Control("hours", "How many hours does each give on a weekday?", Kind.NUMBER, value=2),
]


@frozen
class Origin:
    """A bundled name or the command's own argument, unless it has a `text` or is an `upload`."""

    name: str
    text: str | None = None
    upload: Path | None = None

    def load(self) -> fc.Scenario:
        if self.text is not None:
            document = parse_document(self.text, self.name, Path.cwd())
        elif self.upload:
            came_with_tables = len(list(self.upload.parent.iterdir())) > 1
            folder = self.upload.parent if came_with_tables else Path.cwd()
            try:
                document = evolve(read_document(self.upload), name=self.name, folder=folder)
            except fc.InputError as error:
                raise fc.InputError(str(error).replace(str(self.upload), self.name)) from None
        else:
            return fc.load_scenario(self.name)
        return build_scenario(evolve(document, is_confined=True), {})

    def command(self, verb: str, changes: Values, /, **flags: Any) -> str:
        sets = [f"{key}={spell(value)}" for key, value in changes.items()]
        return command(verb, self.name, flags={"set": sets, **flags})

    def files(self) -> dict[str, bytes]:
        """What its command needs, and the user does not have."""
        return {} if self.text is None else {self.name: self.text.encode()}


def answered(answers: Values) -> Origin:
    """A scenario from the `QUESTIONS`. All that they do not ask is marked as a guess."""
    minutes = round(60 * (answers["hours"] or 0))
    ends = min(24 * 60 - 1, 9 * 60 + minutes)
    times = [f"{each // 60:02}:{each % 60:02}" for each in (max(0, ends - minutes), ends)]
    people = {
        "name": "applicant",
        "arrivals": {"kind": answers["arrivals"], "count": answers["count"]},
    }
    people["scores"] = {"kind": "normal", "mean": 60, "sd": 15}
    stage = {
        "name": "review",
        "reviewers": answers["reviewers"] or 0,
        "reviews": answers["reviews"] or 0,
    }
    stage["duration"] = f"{answers['minutes']}min"
    stage["hours"] = {"days": "mon-fri", "from": times[0], "to": times[1]}
    data = {"name": "My round", "seed": 1, "cohort": answers["cohort"], "scale": [0, 100]}
    data |= {"window": f"{answers['weeks']}w", "policy": "offline-top-k", "candidates": [people]}
    data |= {"stages": [stage]}
    data["guesses"] = [f"candidates.0.{key}" for key in ("scores", "patience", "accepts")]
    return Origin("my-round.yaml", as_yaml(data))


def opened(origin: Origin, answers: Values | None) -> Iterator[Parts]:
    if answers and not 0 < (answers["hours"] or 0) <= 24:
        yield {"refusal": Refusal("Give more than 0, and at most 24.", "hours")}
        return
    try:
        scenario = origin.load()
    except fc.InputError as error:
        if answers is None:
            advice = _WITH_ITS_TABLE * bool(origin.upload and "No such file" in str(error))
            raise fc.InputError(f"{error}{advice}") from None
        first = {each.name: each.value for each in QUESTIONS}
        yield {"refusal": _blaming(error, answers, first, lambda each: answered(each).load())}
        return
    yield {"controls": list(controls_of(scenario))}


def controls_of(scenario: fc.Scenario) -> Iterator[Control]:
    """Each that is named as a key sets that key."""
    policy, seats = scenario.policy, scenario.seats
    worst, best = scenario.scale or (0, 1)
    length = abs(best - worst)
    yield _count("cohort", "Seats", seats.cohort, least=1, most=3 * seats.cohort)
    yield _count("waitlist", "Waitlist", seats.waitlist, most=max(seats.cohort, seats.waitlist) * 2)
    for stage in scenario.all_stages:
        if stage.reviewers:
            key = "review" if scenario.review else f"stages.{scenario.all_stages.index(stage)}"
            key = f"stages.{stage.name}" if scenario.stages and stage.name.isalpha() else key
            label, most = f"Reviewers ({stage.name})", max(12, 2 * stage.reviewers)
            yield _count(f"{key}.reviewers", label, stage.reviewers, stage.reviews or 1, most)

    answers = "yes" if policy.offers_early else "close" if policy.holds_everyone else "no"
    is_lottery, by_lot = policy.traits.is_lottery, {"method": "lottery"}
    yield Control("answers", "When answers go out", Kind.RADIO, value=answers, choices=_ANSWERS)
    method = "lottery" if is_lottery else "cut-off"
    yield Control("method", "Who is chosen", Kind.RADIO, value=method, choices=_METHODS)
    has_width = "slope" in policy.options
    width = policy.width if has_width else None if is_lottery else length / 5
    hint = "The difference in score that takes someone from no chance to certain."
    hint += " Left blank, it is the scenario's own lottery, or else the whole scale." * (not width)
    step = float(f"{length / 100:.1g}")
    yield Control(
        "width",
        "Width of the lottery",
        Kind.NUMBER,
        hint,
        width and float(f"{width:.12g}"),
        slider=(step, max(length, width or 0), step),
        only_if=by_lot,
    )
    ends = policy.forecast if isinstance(policy.forecast, tuple) else (None, None)
    early, hint = (
        by_lot | {"answers": "yes"},
        "With both blank, it is a range around the usual number.",
    )
    yield Control(
        "fewest", "Forecast: the fewest to reach the draw", Kind.NUMBER, "", ends[0], only_if=early
    )
    yield Control(
        "most", "Forecast: the most to reach the draw", Kind.NUMBER, hint, ends[1], only_if=early
    )

    mailing = scenario.document.data.get("notify") or "at-once"
    mailing = mailing if mailing in list(_MAILINGS) else "own"
    choices = _MAILINGS | ({"own": "As the scenario has it"} if mailing == "own" else {})
    yield Control("notify", "Letters are sent", Kind.MENU, value=mailing, choices=choices)
    yield _count("offers.extra", "Extra offers", seats.extra, most=max(seats.cohort, seats.extra))
    for group in _groups_of(scenario):
        hint, reserved = "A number, or a share such as 25%.", (scenario.reserve or {}).get(group)
        yield Control(
            f"reserve:{group}", f"Reserved for {group}", Kind.TEXT, hint, reserved and str(reserved)
        )


def _count(name: str, label: str, value: int, least: int = 0, most: int = 0) -> Control:
    return Control(name, label, Kind.NUMBER, value=value, slider=(least, max(most, 10), 1))


def _groups_of(scenario: fc.Scenario) -> list[str]:
    groups = dict.fromkeys(
        group
        for each in scenario.candidates
        for group in (each.applicants and each.applicants.groups) or [each.name]
        if group
    )
    shown = list(groups) if 1 < len(groups) <= _MOST_GROUPS else []
    return list(dict.fromkeys([*(scenario.reserve or {}), *shown]))


def settings_of(scenario: fc.Scenario, values: Values) -> Values:
    """Only what differs from the scenario."""
    first = {each.name: each for each in controls_of(scenario)}
    changed = {name: value for name, value in values.items() if value != first[name].value}
    if blank := [n for n in changed if changed[n] is None and first[n].slider and n != "width"]:
        raise fc.InputError(f"“{first[blank[0]].label}” needs a number.")
    settings = {
        name: value
        for name, value in changed.items()
        if name not in _OF_THE_POLICY and not name.startswith("reserve:")
    }
    if any(name.startswith("reserve:") for name in changed):
        reserved = {n: value for n, value in given(values).items() if n.startswith("reserve:")}
        stated = {
            n.partition(":")[2]: parse_value(text, first[n].label) for n, text in reserved.items()
        }
        settings["reserve"] = stated or None
    if changed.keys().isdisjoint(_OF_THE_POLICY):
        return settings
    if changed.keys() & _OF_THE_POLICY == {"width"} and "slope" in scenario.policy.options:
        return settings | {"policy.width": values["width"]}
    policy = {"kind": _POLICIES[values["answers"], values["method"]], "width": values.get("width")}
    if "most" in values:
        forecast = [values["fewest"], values["most"]]
        policy["expect"] = "20%" if forecast == [None, None] else forecast
    return settings | {"policy": given(policy)}


def refusal_for(error: fc.InputError, scenario: fc.Scenario, values: Values) -> Refusal:
    first = {each.name: each.value for each in controls_of(scenario)}
    return _blaming(
        error, values, first, lambda v: scenario.with_settings(settings_of(scenario, v))
    )


def _blaming(error: fc.InputError, values: Values, first: Values, load: Any) -> Refusal:
    """It concerns a control without whose change all would be well, or else any that has one."""
    changed = [name for name in reversed(values) if values[name] != first[name]]
    for name in changed:
        with suppress(fc.InputError):
            load(values | {name: first[name]})
            return beside(name, error)
    return beside(changed[0], error) if changed else Refusal(str(error))


def beside(control: str, error: fc.InputError) -> Refusal:
    """There it needs no file, line or key."""
    text = str(error)
    for pattern, plain in _FOR_THE_CONTROLS.items():
        text = re.sub(pattern, plain, text)
    lines = (re.sub(r"^.*?(, as set|:\d+): (\S+: )?", "", line) for line in text.splitlines())
    return Refusal("\n".join(line[:1].upper() + line[1:] for line in lines), control)
