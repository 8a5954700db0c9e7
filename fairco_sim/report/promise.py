"""What a lottery promises, on the organiser's scale, and what that promise does not cover."""

from collections.abc import Iterable, Mapping
from typing import Any

from fairco_sim.records.round_record import recorded_seats
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.width import step_in_score
from fairco_sim.wording import in_full, joined, roughly

CUT_OFF = "the smallest difference in score can decide everything"
IN_GROUPS = ", within each group"


def promise_in(spec: PolicySpec, scenario: Mapping[str, Any]) -> str:
    """As `promise_of`, allowing for the scenario's quotas."""
    return promise_of(spec) + IN_GROUPS * bool(recorded_seats(scenario).quotas)


def promise_of(spec: PolicySpec) -> str:
    """A clause, for a policy that `is_fair`."""
    if spec.traits.ignores_scores:
        return "everyone gets the same chance"
    step = step_in_score(spec.width, spec.scale)
    if (points := 100 * (step / spec.width + spec.slack)) >= 100:
        return "even close scores can get any chances, as epsilon is so wide for it"
    most = roughly(points) if float(roughly(points)) >= points - 1e-9 else str(int(points) + 1)
    return f"scores {in_full(step)} apart get chances at most {most} percentage points apart"


def stages_of(scenario: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    return list(scenario.get("stages") or ([scenario["review"]] if "review" in scenario else []))


def cut_offs_in(stages: Iterable[Mapping[str, Any]]) -> str:
    """A clause, or nothing if no stage decides by score."""
    cuts = []
    for stage in stages:
        if isinstance(stage.get("passes"), Mapping):
            cuts.append(f"taking the best {stage['passes']['best']} at {stage['name']}")
        elif "bar" in stage:
            cuts.append(f"the bar of {stage['bar']:g} at {stage['name']}")
    return f"{joined(cuts)} {'are cut-offs' if len(cuts) > 1 else 'is a cut-off'}" if cuts else ""


def only_the_draw(breaks: Iterable[str]) -> str:
    """A sentence from the clauses that are not empty, or nothing."""
    said = list(filter(None, breaks))
    return f"That covers only the draw: {'; '.join(said)}." if said else ""
