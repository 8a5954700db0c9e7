"""A scenario's assumptions, in sentences. It reads the plain data that results record."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from fairco_sim.dates import spell_day
from fairco_sim.errors import count_of
from fairco_sim.report.promise import stages_of
from fairco_sim.scenario.dates import read_date
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.wording import joined, on_scale, policy_name, short, span

Data = Mapping[str, Any]

_ARRIVALS = {
    "poisson": "at a steady rate",
    "regular": "at even intervals",
    "piecewise": "at a rate that changes in steps",
    "deadline-rush": "in a rush before the deadline",
    "opening-rush": "in a rush at the opening",
    "batches": "in batches",
}
_MOST_POPULATIONS = 10


def assumptions(scenario: Data) -> list[str]:
    populations = scenario["candidates"]
    sentences = [_window(scenario)]
    sentences += [_population(each, scenario) for each in populations[:_MOST_POPULATIONS]]
    if (more := len(populations) - _MOST_POPULATIONS) > 0:
        sentences.append(f"There are {more:,} more populations, in the scenario below.")
    sentences += [_stage(stage, scenario) for stage in stages_of(scenario)]
    return [*sentences, " ".join(_draw(scenario)), " ".join(_answers(scenario))]


def _window(scenario: Data) -> str:
    when = f"for {span(scenario['window'])}"
    if "opens" in scenario:
        when = f"from {_day(scenario, 0)} to {_day(scenario, scenario['window'], is_end=True)}"
    reserve = f"a waitlist of {scenario['waitlist']:,}" if scenario["waitlist"] else "no waitlist"
    return (
        f"Applications are open {when}, for {count_of(scenario['cohort'], 'seat')} and {reserve}."
    )


def _population(people: Data, scenario: Data) -> str:
    arrivals, name = people.get("arrivals", {}), repr(people["name"])
    count = arrivals.get("count", sum(arrivals["counts"]) if "counts" in arrivals else None)
    if "file" in people:
        who = f"The people in {people['file']} ({name})"
    elif count is not None:
        who = f"{count:,} people ({name})"
    elif "rate" in arrivals:
        who = f"About {arrivals['rate'] * scenario['window']:,.0f} people ({name})"
    else:
        who = f"The people called {name}"
    text = f"{who} apply {_ARRIVALS.get(arrivals.get('kind'), 'when the file says')}"
    if "scores" in people:
        text += f", with merit {_merit(people['scores'], scenario)} ({on_scale(scenario)})"
    if people.get("order") in ("rising", "falling"):
        text += f", in {people['order']} order of merit"
    if "behaviour" in people:
        return f"{text}. They act as the behaviour {people['behaviour']['python']} says."
    return f"{text}. {_patience(people)} {_acceptance(people)}"


def _merit(scores: Data, scenario: Data) -> str:
    worst, best = scenario.get("scale", (0, 1))
    match scores.get("kind"):
        case "constant":
            return f"{scores['value']:g}"
        case "uniform":
            return f"anywhere from {scores['low']:g} to {scores['high']:g}"
        case "normal":
            return f"around {scores['mean']:g}, give or take {scores['sd']:g}"
        case "beta":
            share = scores["a"] / (scores["a"] + scores["b"])
            return f"averaging {short(worst + share * (best - worst))}"
    return f"drawn from {scores.get('python') or 'the ' + scores['kind'] + ' distribution below'}"


def _patience(people: Data) -> str:
    if "patience" not in people:
        return "They never give up."
    text = f"They give up after {_duration(people['patience'])}"
    if (factor := people.get("patience_factor")) is not None:
        text += f", times {_by_merit(factor, '{:g}')}"
    return f"{text}."


def _acceptance(people: Data) -> str:
    delay = "at once" if _is_no_time(people["reply"]) else f"after {_duration(people['reply'])}"
    takers = _by_merit(people["accepts"], "{:.3g}%", 100)
    return f"An offer is answered {delay}, and taken by {takers}."


def _by_merit(value: Any, form: str, times: float = 1) -> str:
    if not isinstance(value, list):
        return form.format(times * value)
    weakest, best = (form.format(times * end) for end in value)
    return f"{weakest} at the bottom of the scale and {best} at the top"


def _is_no_time(days: Data) -> bool:
    return days.get("value") == 0


def _duration(days: Data) -> str:
    match days.get("kind"):
        case "constant":
            return span(days["value"])
        case "uniform":
            return f"{span(days['low'])} to {span(days['high'])}"
        case "exponential":
            return f"{span(days['mean'])} on average"
        case "lognormal":
            return f"a median of {span(days['median'])}"
        case "weibull":
            return f"a median of {span(days['scale'] * math.log(2) ** (1 / days['shape']))}"
        case "choice" | "empirical":
            never = 1 - days["shares"][-1] if "shares" in days else 0
            rest = f" (or, for {100 * never:.3g}% of them, never)" if never else ""
            return f"{span(min(days['values']))} to {span(max(days['values']))}{rest}"
    return f"a time drawn from {days.get('python')}"


def _stage(stage: Data, scenario: Data) -> str:
    name = str(stage.get("name", "review")).capitalize()
    if "actor" in stage:
        return f"{name}: the actor {stage['actor']['python']} decides who passes."
    team = count_of(stage["reviewers"], "reviewer") if "reviewers" in stage else "no queue"
    text = f"{name}: {team}, and {count_of(stage.get('reviews', 1), 'review')} of each application"
    if "duration" in stage:
        text += f", each taking {_duration(stage['duration'])}"
    if hours := stage.get("hours"):
        working_days = count_of(len(hours["days"]), "day")
        text += f", from {hours['from']} to {hours['to']} on {working_days} a week"
        text += ", with some dates closed" * ("closed" in hours)
    if starts := stage.get("starts"):
        text += f", from {'the deadline' if starts == 'deadline' else _day(scenario, starts)}"
    errors = {"noise": "a review is off by about {:g}", "bias": "a reviewer leans by about {:g}"}
    rules = [form.format(stage[key]) for key, form in errors.items() if stage.get(key)]
    if isinstance(passes := stage.get("passes"), Mapping):
        rules.append(f"the best {passes['best']} pass, once all the reviews are in")
    elif passes is not None:
        rules.append(f"{100 * passes:.3g}% pass, at random")
    if "bar" in stage:
        rules.append(f"a score worse than {stage['bar']:g} is turned down")
    return f"{text}. {joined(rules).capitalize()}." if rules else f"{text}."


def _draw(scenario: Data) -> Iterator[str]:
    yield f"The policy is {policy_name(scenario)}{_how_it_selects(scenario['policy'])}."
    if priority := scenario.get("priority"):
        yield f"Priority goes to {', then '.join(priority)}."
    for key, limit in (("reserve", "At least"), ("cap", "At most")):
        for name, amount in scenario.get(key, {}).items():
            yield f"{limit} {amount} of the seats go to {'any one group' if name == '*' else name}."
    if not _is_no_time(scenario["deliberation"]):
        delay = _duration(scenario["deliberation"])
        yield f"The round closes {delay} after the last application or review."
    if actors := scenario.get("actors"):
        yield f"Also at work, from Python: {joined(list(actors))}."


def _how_it_selects(policy: Data) -> str:
    """For a reader who knows none of the policies by name. Nothing is known of a user's own."""
    spec = PolicySpec.recorded(policy)
    if not spec.is_built_in:
        return ""
    return f", which {spec.traits.sentence}. It {spec.timing.value}"


def _answers(scenario: Data) -> Iterator[str]:
    notify = scenario.get("notify")
    if notify == "at-close":
        yield "Nobody hears anything before the close."
    elif notify and not _is_no_time(every := notify["every"]):
        yield f"Notices go out every {'day' if every.get('value') == 1 else _duration(every)}."
    else:
        yield "People hear of a decision at once."
    offers = scenario.get("offers", {})
    if "expire" in offers:
        yield f"An offer lapses after {span(offers['expire'])}."
    if extra := offers.get("extra"):
        yield (
            f"There are {scenario['cohort'] + extra:,} first offers, {extra:,} more than the "
            "seats. A seat is passed on only while accepted and open offers are too few."
        )


def _day(scenario: Data, day: float, is_end: bool = False) -> str:
    opens = read_date(scenario["opens"]) if "opens" in scenario else None
    return spell_day(opens, day, is_end=is_end)
