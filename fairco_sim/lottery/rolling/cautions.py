"""What a record that replays still leaves open: where an organiser could have steered it."""

from collections.abc import Iterator, Sequence

from fairco_sim.errors import quote
from fairco_sim.lottery.beacon import Beacon
from fairco_sim.lottery.formats.chances import ONE
from fairco_sim.lottery.formats.steps import DRAWS, State, Step
from fairco_sim.lottery.rolling.requests import terms_of
from fairco_sim.lottery.rolling.standing import entered_again
from fairco_sim.lottery.seeds import seed_caution
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.tables.ids import case_note
from fairco_sim.wording import in_full, joined


def cautions(steps: Sequence[Step]) -> list[str]:
    ids = [name for step in steps for name in step.get("applicants", ())]
    twins = [f"In this round, {note}" for note in case_note(ids, "ids")]
    return [*known_numbers(steps), *_seeds(steps), *twins, *_office_steps(steps), *_shift(steps)]


def why_known(beacon: Beacon, earlier: Sequence[Step]) -> str | None:
    """Why these steps show that a public number was out before it was committed to, if they do."""
    for number, step in reversed(list(enumerate(earlier, 1))):
        if "beacon" in step and step["beacon"]["round"] >= beacon["round"]:
            return f"step {number} had already used the number of {step['beacon']['due']}"
    return None


def known_numbers(steps: Sequence[Step]) -> Iterator[str]:
    for number, step in enumerate(steps, 1):
        if "beacon" not in step:
            continue
        earlier, due = steps[: number - 1], step["beacon"]["due"]
        latest = max(str(each["at"]) for each in earlier)
        if why := why_known(step["beacon"], earlier) or (
            latest >= due and f"an earlier step is dated {latest}"
        ):
            yield (
                f"Step {number} commits to the public number of {due}, but {why}. So its number "
                "may have been known, and proves no more than a chosen seed."
            )


def _seeds(steps: Sequence[Step]) -> Iterator[str]:
    first_use: dict[str, int] = {}
    for number, step in enumerate(steps, 1):
        if "seed" not in step:
            continue
        yield from (f"Step {number}: {caution}" for caution in seed_caution(step["seed"]))
        if (first := first_use.setdefault(step["seed"], number)) != number:
            yield f"Step {number} has the seed of step {first}, so its result could be known early."


def _office_steps(steps: Sequence[Step]) -> Iterator[str]:
    """Each that could change who has a seat."""
    close: Step = next((step for step in steps if "order" in step), {})
    winners = set(close.get("order", [])[: close.get("first", steps[0]["options"]["cohort"])])
    promise, is_closed = None, False
    for number, step in enumerate(steps, 1):
        if step["step"] in DRAWS:
            promise, is_closed = step.get("beacon"), is_closed or "order" in step
        if not (said := _what_was_done(step, steps[: number - 1])):
            continue
        when = f"{step['on']} and recorded {step['at']}" if "on" in step else step["at"]
        said = f"Step {number}, dated {when}, {said}"
        if promise and step["step"] not in DRAWS:
            said += (
                " between a commitment and its reveal. The public number was due at "
                f"{promise['due']}, so the result may have been known."
            )
        else:
            said += " after the close." if is_closed else " before the close."
        if step.get("promoted"):
            said += f" That gave a seat to {_names(step['promoted'])}."
        elif won := [name for name in step.get("ids", ()) if name in winners and not is_closed]:
            said += f" The close drew {_names(won)} for a seat, so this changed the cohort."
        if step["step"] == "correct":
            said += f" The reason, taken on trust, is {step['reason']!r}. That is a second chance."
        yield said + " A withdrawal is taken on trust." * (step["step"] == "withdraw")


def _what_was_done(step: Step, earlier: Sequence[Step]) -> str | None:
    match step["step"]:
        case "withdraw":
            return f"withdrew {_names(step['ids'])}"
        case "seats":
            return f"raised the seats to {step['seats']:,}"
        case "add" if "late" in step:
            again = entered_again(earlier)
            parts = (("added {}", list(step["applicants"])), ("entered {} again", again))
            return joined([words.format(_names(ids)) for words, ids in parts if ids])
        case "correct":
            return _correction(step, State.after(list(earlier)))
    return None


def _correction(step: Step, before: State) -> str:
    terms, name = terms_of(before.steps[0]), step["id"]
    priorities = ("none", *terms.ruling.quotas.priority)

    def spelled(score: int, group: str, rank: int) -> dict[str, str]:
        own = in_full(terms.on_own_scale(score / ONE))
        return {"score": own, "group": group or "none", "priority": priorities[rank]}

    was = spelled(*before.people.facts_of(name))
    now = spelled(step["score"], step.get("group", ""), step.get("priority", 0))
    changes = [f"{fact} from {was[fact]} to {now[fact]}" for fact in was if was[fact] != now[fact]]
    status, what = before.office.status[name], joined(changes) or "nothing else changed"
    return f"corrected {quote(name)}, whose status was {status} ({what}),"


def _shift(steps: Sequence[Step]) -> Iterator[str]:
    batches = sum(step["step"] == "add" for step in steps)
    spec = PolicySpec.recorded(steps[0]["options"]["policy"])
    if spec.traits.shifts_its_grid and batches > 1:
        yield (
            f"Under {spec.name} the first batch fixed where groups of scores begin. That later "
            "scores were not set with this in mind is taken on trust."
        )


def _names(ids: Sequence[str]) -> str:
    return joined([quote(name) for name in ids])
