"""Policies side by side, on the same pools."""

from collections.abc import Mapping, Sequence
from typing import Any

from fairco_sim.errors import InputError, quote
from fairco_sim.experiments.sweeps import Effort, Plan, Sweep
from fairco_sim.experiments.workers import Progress, Workers
from fairco_sim.files import StrPath
from fairco_sim.scenario.library import Source, load_scenario
from fairco_sim.selection.catalogue import KINDS
from fairco_sim.selection.rule import PolicyFactory, Rule
from fairco_sim.values import number, whole

_USUAL = (
    *("offline-linear", "online-linear", "lean-linear"),
    *("offline-ratio", "online-ratio", "lean-ratio"),
    *("smooth-linear", "offline-top-k"),
)


def compare(
    scenario: Source,
    policies: Sequence[str | Mapping[str, Any] | PolicyFactory] | None = None,
    replications: int = 200,
    *,
    precision: float | None = None,
    max_replications: int = 10_000,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: StrPath | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> Sweep:
    """A sweep over policies. Differences are from the first.

    By default that is the scenario's own, beside the paper's four, the lean and smooth ones, and
    `offline-top-k`, which is common practice. A policy given by name takes any options that the
    scenario has chosen for its own. With `precision`, such as 0.01,
    replications are added until every mean hold is known to within that share of itself.
    """
    base = load_scenario(scenario)
    own = base.policy
    if policies is None:
        first = own.name if own.factory is None else {"kind": own.factory, **own.options}
        policies = [first, *(name for name in _USUAL if name != first)]
    if isinstance(policies, str) or not isinstance(policies, Sequence) or not policies:
        raise InputError(f"policies must be a list of one or more, but got {quote(policies)}.")

    effort = Effort(whole(replications, 1, name="replications"))
    if precision is not None:
        most = whole(max_replications, 2, name="max_replications")
        precision = number(precision, 0, 1, above=True, name="precision")
        effort = Effort(min(most, max(2, effort.least)), precision, most)
    plan = Plan.of(base, [_setting(policy, own) for policy in policies], "comparison")
    return plan.carry_out(effort, seed, Workers(jobs, scheduler), out, force, progress)


def _setting(policy: object, own: Rule) -> dict[str, Any]:
    if isinstance(policy, Mapping) and "kind" in policy:
        options = {name: value for name, value in policy.items() if name != "kind"}
        policy = policy["kind"]
    elif isinstance(policy, str) and policy in KINDS:
        defaults = KINDS[policy if own.factory else own.name].defaults
        shared = [name for name in KINDS[policy].options if name in own.options]
        options = {n: own.options[n] for n in shared if own.options[n] != defaults[n]}
    else:
        options = {}
    return {"policy": policy} | {f"policy.{name}": value for name, value in options.items()}
