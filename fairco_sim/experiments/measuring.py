"""What a sweep measures in each round: the columns of `results.csv`, and a round's row."""

import math
import numbers
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from attrs import Factory, frozen

from fairco_sim import limits
from fairco_sim.analysis.run import Run
from fairco_sim.analysis.summary import flatten
from fairco_sim.errors import ContractError, InputError, blaming, quote
from fairco_sim.experiments import offer_curves
from fairco_sim.experiments.figures import Figure, Unit, figures_with
from fairco_sim.records.round_record import RoundRecord
from fairco_sim.scenario.model import Scenario

OwnFigures = Mapping[str, Callable[[Run], float | None]]

ROW_KEYS = ("setting", "replication", "seed")


@frozen
class Measures:
    groups: Sequence[str] = ()
    own: Mapping[str, Any] = Factory(dict)  # the user's functions of a run, by name
    has_curves: bool = False

    @classmethod
    def of(
        cls,
        scenarios: list[Scenario],
        own: OwnFigures | None,
        has_curves: bool,
        keys: Iterable[str],
    ) -> "Measures":
        """`keys` are those that vary, which have columns too."""
        groups, own = _groups_of(scenarios), own or {}
        if not isinstance(own, Mapping) or not all(map(callable, own.values())):
            raise InputError(f"figures must map names to functions of a run, not {quote(own)}.")
        taken = {*ROW_KEYS, *keys, *offer_curves.COLUMNS, *figures_with(groups, ())}
        for name in own:
            if not (isinstance(name, str) and name.replace("-", "_").isidentifier()):
                raise InputError(f"a figure's name must be one word, but got {quote(name)}.")
            if name in taken:
                raise InputError(f"the results have a column {quote(name)} already. Rename yours.")
        return cls(groups, dict(own), has_curves)

    @classmethod
    def recorded(cls, summary: Mapping[str, Any]) -> "Measures":
        """Enough to read the rows of a saved sweep."""
        own = dict.fromkeys(summary.get("own_figures", ()))
        return cls(summary.get("groups", ()), own, summary.get("kind") == "comparison")

    def to_dict(self) -> dict[str, Any]:
        return {"groups": list(self.groups), "own_figures": list(self.own)}

    @property
    def figures(self) -> dict[str, Figure]:
        return figures_with(self.groups, self.own)

    @property
    def columns(self) -> dict[str, type]:
        figures = {
            name: int if it.unit is Unit.COUNT else float for name, it in self.figures.items()
        }
        curves = dict.fromkeys(offer_curves.COLUMNS if self.has_curves else (), int)
        return {**dict.fromkeys(ROW_KEYS, int), **figures, **curves}

    def row(self, record: RoundRecord) -> list[Any]:
        """Every column after the `ROW_KEYS`."""
        run = Run(record)
        found = flatten(run.summary)
        for group in self.groups:
            if applied := found.get(f"{group}.candidates"):
                found[f"{group}.offered_share"] = found[f"{group}.offered"] / applied
            elif len(run.summary["groups"]) < limits.GROUPS:  # so nobody came from it
                counts = ("candidates", "offered", "accepted", "withdrew")
                found |= {f"{group}.{name}": 0 for name in counts}
        found |= {name: _measure(name, function, run) for name, function in self.own.items()}
        curves = offer_curves.counts_of(record.timeline) if self.has_curves else []
        return [*map(found.get, self.figures), *curves]


def _measure(name: str, function: Callable[[Run], Any], run: Run) -> float | None:
    with blaming(f"The figure {quote(name)}"):
        value = function(run)
    if value is None:
        return None
    if not isinstance(value, numbers.Real | np.bool_) or math.isinf(value):
        raise ContractError(f"The figure {quote(name)} gave {quote(value)}, not a number or None.")
    return None if math.isnan(value) else float(value)


def _groups_of(scenarios: list[Scenario]) -> list[str]:
    """The largest. A lone group's figures would only repeat the round's."""
    sizes: Counter[str] = Counter()
    for scenario in scenarios:
        for population in scenario.candidates:
            if population.applicants and population.applicants.groups:
                sizes.update(population.applicants.groups)
            else:
                sizes[population.name] += math.ceil(population.expected(scenario.window))
    largest = sorted(sizes, key=lambda name: (-sizes[name], name))[: limits.GROUPS]
    return sorted(largest) if len(largest) > 1 else []
