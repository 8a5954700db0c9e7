"""Design, simulate and run fair selection rounds. These names are the public interface."""

import importlib
from typing import TYPE_CHECKING

from fairco_sim._version import __version__ as __version__
from fairco_sim.errors import ContractError, InputError, RoundError

if TYPE_CHECKING:
    from fairco_sim.actors.candidate import Candidate, wait_patiently
    from fairco_sim.actors.messages import Held, Message, Offered, Rejected, Waitlisted
    from fairco_sim.actors.own_actor import Actor, Person
    from fairco_sim.analysis.run import Run, analyze, side_by_side
    from fairco_sim.experiments.audits import Audit, audit
    from fairco_sim.experiments.comparisons import compare
    from fairco_sim.experiments.conclusions import Sweep
    from fairco_sim.experiments.loading import load_results
    from fairco_sim.experiments.sweeps import sweep
    from fairco_sim.lottery.drawing import Draw, draw
    from fairco_sim.lottery.verifying import Verification, verify
    from fairco_sim.report.page import charts, save_charts, write_report
    from fairco_sim.report.saving import save, write_table
    from fairco_sim.scenario.advice import check_scenario
    from fairco_sim.scenario.library import bundled_scenarios, init_scenario, load_scenario
    from fairco_sim.scenario.model import Scenario, scenario_schema
    from fairco_sim.selection.api import (
        fairness_gap,
        linear_utility,
        make_policy,
        policies,
        probabilities,
        ratio_utility,
        select,
    )
    from fairco_sim.selection.policy import Policy
    from fairco_sim.simulation.playing import simulate, simulate_async

# A name is imported when it is first used, so that `fairco --help` need not load NumPy.
_NAMES = {
    "actors.candidate": "Candidate wait_patiently",
    "actors.messages": "Held Message Offered Rejected Waitlisted",
    "actors.own_actor": "Actor Person",
    "analysis.run": "Run analyze side_by_side",
    "experiments.audits": "Audit audit",
    "experiments.comparisons": "compare",
    "simulation.playing": "simulate simulate_async",
    "experiments.conclusions": "Sweep",
    "experiments.loading": "load_results",
    "experiments.sweeps": "sweep",
    "lottery.drawing": "Draw draw",
    "lottery.verifying": "Verification verify",
    "report.page": "charts save_charts write_report",
    "report.saving": "save write_table",
    "scenario.advice": "check_scenario",
    "scenario.library": "bundled_scenarios init_scenario load_scenario",
    "scenario.model": "Scenario scenario_schema",
    "selection.api": "fairness_gap linear_utility make_policy policies probabilities "
    "ratio_utility select",
    "selection.policy": "Policy",
}

__all__ = [
    "Actor",
    "Audit",
    "Candidate",
    "ContractError",
    "Draw",
    "Held",
    "InputError",
    "Message",
    "Offered",
    "Person",
    "Policy",
    "Rejected",
    "RoundError",
    "Run",
    "Scenario",
    "Sweep",
    "Verification",
    "Waitlisted",
    "analyze",
    "audit",
    "bundled_scenarios",
    "charts",
    "check_scenario",
    "compare",
    "draw",
    "fairness_gap",
    "init_scenario",
    "linear_utility",
    "load_results",
    "load_scenario",
    "make_policy",
    "policies",
    "probabilities",
    "ratio_utility",
    "save",
    "save_charts",
    "scenario_schema",
    "select",
    "side_by_side",
    "simulate",
    "simulate_async",
    "sweep",
    "verify",
    "wait_patiently",
    "write_report",
    "write_table",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _NAMES.items():
            if name in names.split():
                return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
