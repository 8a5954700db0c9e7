"""What a record that replays still leaves open: where an organiser could have steered it."""

from collections.abc import Iterator, Sequence

from fairco_sim.errors import quote
from fairco_sim.lottery.beacon import Beacon
from fairco_sim.lottery.drawing import seed_caution
from fairco_sim.lottery.formats.steps import Step
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.tables.ids import case_note
from fairco_sim.wording import joined


def cautions(steps: Sequence[Step]) -> list[str]:
    ids = [name for step in steps for name in step.get("applicants", ())]
    twins = [f"In this round, {note}" for note in case_note(ids, "ids")]
    return [*known_numbers(steps), *_seeds(steps), *twins, *_withdrawals(steps), *_shift(steps)]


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


def _withdrawals(steps: Sequence[Step]) -> Iterator[str]:
    order: list[str] = next((step["order"] for step in steps if "order" in step), [])
    winners = set(order[: steps[0]["options"]["cohort"]])
    promise, is_closed = None, False
    for number, step in enumerate(steps, 1):
        if step["step"] != "withdraw":
            promise, is_closed = step.get("beacon"), "order" in step
            continue
        said = f"Step {number}, dated {step['at']}, withdrew {_names(step['ids'])}"
        if promise:
            said += (
                " between a commitment and its reveal. The public number was due at "
                f"{promise['due']}, so the result may have been known."
            )
        else:
            said += " after the close." if is_closed else " before the close."
        if step["promoted"]:
            said += f" That gave a seat to {_names(step['promoted'])}."
        elif won := [name for name in step["ids"] if name in winners and not is_closed]:
            said += f" The close drew {_names(won)} for a seat, so this changed the cohort."
        yield f"{said} A withdrawal is taken on trust."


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
