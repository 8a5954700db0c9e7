"""`fairco init`, `fairco check`, `fairco schema` and `fairco policies`."""

import shlex
from typing import Annotated, Any

from typer import Argument

import fairco_sim as fc
from fairco_sim.cli import options, output
from fairco_sim.errors import count_of


def init(
    name: Annotated[str, Argument(help="A new name, or a bundled scenario to copy.")] = "scenario",
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Write NAME.yaml, a commented scenario to start from."""
    path = fc.init_scenario(name, force=force)
    if as_json:
        output.show_json({"path": str(path)})
    else:
        output.say(f"Wrote {path}. Edit it, and then: fairco run {shlex.quote(str(path))}")


def check(
    scenario: options.ScenarioName,
    seed: options.Seed = None,
    settings: options.Settings = None,
    as_json: options.Json = False,
) -> None:
    """Check a scenario, and warn of what looks unwise."""
    loaded = options.load(scenario, seed, settings, quiet=True)
    warnings, expected = fc.check_scenario(loaded), loaded.expected_candidates
    if as_json:
        output.show_json(
            {"expected_candidates": expected, "warnings": warnings, "scenario": loaded.to_dict()}
        )
        return
    output.say(
        f"{loaded.name} is valid: about {count_of(round(expected), 'candidate')} over "
        f"{loaded.window:.4g} days, for {count_of(loaded.cohort, 'seat')}, "
        f"under {loaded.policy.name}."
    )
    for warning in warnings:
        output.say(f"Warning: {warning}")


def schema(as_json: options.Json = True) -> None:
    """Print a JSON Schema for scenario files, for completion in an editor."""
    output.show_json(fc.scenario_schema())


def policies(as_json: options.Json = False) -> None:
    """List the policies, with their options and the most that each holds."""
    from fairco_sim.report.digest import Table
    from fairco_sim.report.terminal import render_table

    if as_json:
        output.show_json(fc.policies())
        return
    few = [[each["name"], each["choose_if"]] for each in fc.policies() if each["choose_if"]]
    rows = [[each["name"], _description(each), each["most_on_hold"]] for each in fc.policies()]
    title = "Choose among these. We recommend the first."
    output.show(render_table(Table(title, ["Policy", "Choose it if"], few, text_columns=2)))
    columns, note = ["Policy", "What it does", "Most on hold"], "n candidates, k seats."
    output.show(render_table(Table("Every policy", columns, rows, note, text_columns=3)))


def _description(policy: dict[str, Any]) -> str:
    promise = "" if policy["fair"] else f" ({policy['promise']})"
    options = f" Options: {', '.join(policy['options'])}." if policy["options"] else ""
    return f"{policy['about']}{promise}.{options}"
