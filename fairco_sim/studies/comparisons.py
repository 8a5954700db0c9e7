"""Policies side by side, on the same pools."""

from collections.abc import Mapping, Sequence
from typing import Any

from fairco_sim.errors import InputError, quote
from fairco_sim.experiments.conclusions import Sweep
from fairco_sim.experiments.measuring import OwnFigures
from fairco_sim.experiments.plans import Plan, ReplicationCount
from fairco_sim.experiments.workers import Progress, Workers
from fairco_sim.files import StrPath
from fairco_sim.report.finding_text import in_words
from fairco_sim.scenario.library import Source, load_scenario
from fairco_sim.scenario.model import Scenario
from fairco_sim.scenario.yaml_reader import parse_value
from fairco_sim.selection.catalogue import CATALOGUE, RECOMMENDED
from fairco_sim.selection.spec import PolicyFactory
from fairco_sim.simulation.trials import can_be_tried
from fairco_sim.tables.numerals import read_number
from fairco_sim.values import number, whole

_USUAL = (
    *("offline-linear", "online-linear", "lean-linear"),
    *("offline-ratio", "online-ratio", "lean-ratio"),
    *("smooth-linear", "offline-top-k", "top-k"),
)
_WITH_QUOTAS = ("offline-linear", "offline-ratio", RECOMMENDED, "offline-top-k", "top-k")
_FIRST_COME = "first-come"


def compare(
    scenario: Source,
    policies: Sequence[str | Mapping[str, Any] | PolicyFactory] | None = None,
    replications: int = 200,
    *,
    precision: float | str | None = None,
    max_replications: int = 10_000,
    figures: OwnFigures | None = None,
    minimize: str | None = None,
    maximize: str | None = None,
    require: str | Sequence[str] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: StrPath | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> Sweep:
    """Put policies side by side, on the same applicants.

    Args:
        scenario: A path, the name of a bundled scenario, a mapping or a `Scenario`.
        policies: Names, mappings such as `{"kind": "lean-linear", "epsilon": 0.05}`, or your own
            classes. Differences are from the first. By default they are the scenario's own, the
            paper's four, the lean and smooth ones, three cut-offs, and the ladder with a forecast.
            A name takes any options that the scenario has chosen for its own policy.
        replications: Rounds for each policy.
        precision: A share, as 0.01 or `"1%"`. Rounds are added until mean holds are so precise.
        max_replications: The cap for `precision`.
        figures: Figures of your own, by name. Each is a function of a `Run` that gives a number, or
            None. They are estimated like the rest, and a goal can name them.
        minimize: A figure, such as `answer_p90`. The policy with the least is recommended.
        maximize: The same, for the most.
        require: Conditions on a policy's mean figures, such as `["unfilled<=0.1"]`.
        seed: Defaults to the scenario's, or else a fresh one, which the result records.
        jobs: How many processes to use; by default, every core. It never changes the results.
        scheduler: The address of a Dask scheduler to send the work to.
        out: A folder to save to as the work goes. Calling again with it resumes.
        force: Replace other results in `out`.
        progress: Called with the number of rounds done, and the total.

    Returns:
        A `Sweep`, with a setting for each policy.

    Raises:
        InputError: A policy, option or figure is invalid, or `out` cannot be used.
        RoundError: The workers were lost.
    """
    base = load_scenario(scenario)
    if policies is None:
        policies = _usual_policies(base)
    if isinstance(policies, str):
        policies = parse_value(f"[{policies}]", "policies")
    if not isinstance(policies, Sequence) or not policies:
        raise InputError(f"policies must be a list of one or more, but got {quote(policies)}.")

    count = ReplicationCount(whole(replications, 1, name="replications"))
    if precision is not None:
        most = whole(max_replications, 2, name="max_replications")
        share = number(_share(precision), 0, 1, above=True, name="precision")
        count = ReplicationCount(min(most, max(2, count.least)), share, most)
    plan = Plan.of(
        base, [_setting(policy, base) for policy in policies], "comparison", figures, in_words
    )
    goal = plan.goal(minimize, maximize, require)
    return plan.carry_out(count, goal, seed, Workers(jobs, scheduler), out, force, progress)


def _usual_policies(base: Scenario) -> list[Any]:
    own = base.policy
    first = own.name if own.is_built_in else {"kind": own.factory, **own.options}
    usual = _USUAL if not base.seats.quotas else _WITH_QUOTAS
    policies = [first, *(name for name in usual if name != first)]
    if base.seats.quotas and own.offers_early:  # the one lottery that can say only no as it goes
        policies.append({"kind": RECOMMENDED, **_shared(RECOMMENDED, base), "expect": None})
    if can_be_tried(base) and not base.cap:  # which sets the bar and the forecast
        policies += [_FIRST_COME] * (first != _FIRST_COME and not base.seats.quotas)
        if first != RECOMMENDED or not own.offers_early:
            policies.append({"kind": RECOMMENDED, **_shared(RECOMMENDED, base), "expect": "20%"})
    return policies


def _share(precision: float | str) -> float:
    if not isinstance(precision, str):
        return precision
    # A typed `1` is far likelier to mean 1% than 100%.
    if not 0 < (share := read_number(precision, ".") or 0) < 1:
        raise InputError(f"--precision expects a share such as 1%, but got {quote(precision)}.")
    return share


def _setting(policy: object, base: Scenario) -> dict[str, Any]:
    options = {}
    if isinstance(policy, Mapping) and "kind" in policy:
        options = {name: value for name, value in policy.items() if name != "kind"}
        policy = policy["kind"]
    elif isinstance(policy, str) and policy in CATALOGUE:
        options = _shared(policy, base)
    return {"policy": policy} | {f"policy.{name}": value for name, value in options.items()}


def _shared(policy: str, base: Scenario) -> dict[str, Any]:
    """The options that the scenario has chosen for its own policy, and that this one takes too."""
    own, given = base.policy, base.document.data.get("policy")
    defaults = CATALOGUE[own.name if own.is_built_in else policy].defaults
    shared = [name for name in CATALOGUE[policy].options if name in own.options]
    options = {name: own.options[name] for name in shared if own.options[name] != defaults[name]}
    if "slope" in options and isinstance(given, Mapping) and "width" in given:
        del options["slope"]
        return {"width": float(f"{own.width:.12g}"), **options}
    return options
