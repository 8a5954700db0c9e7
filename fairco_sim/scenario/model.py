"""A scenario: everything about a round but its luck."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from attrs import evolve, field, frozen

from fairco_sim import limits
from fairco_sim.errors import InputError, quote
from fairco_sim.scenario.distributions import NO_TIME, Duration
from fairco_sim.scenario.document import DEFAULT_POLICY, Document, KeyedError
from fairco_sim.scenario.leaves import Count, Days, Seed, Text, unquoted, whole_from, word_from
from fairco_sim.scenario.policy_key import PolicyKey
from fairco_sim.scenario.population import Population
from fairco_sim.scenario.shapes import Leaf, Record, Schema, inside
from fairco_sim.selection.rule import Rule
from fairco_sim.selection.waitlist import ORDERS, Seats
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.reader import Applicants, read_applicants
from fairco_sim.values import whole

VERSION = 1

Tables = dict[tuple[Path, TableOptions], Applicants]

_DEFAULT_RULE = Rule.of(DEFAULT_POLICY, {})


def _version(value: Any) -> int:
    if whole(unquoted(value), 1) > VERSION:
        raise InputError(f"version {value} is newer than this release reads. Upgrade fairco-sim.")
    return VERSION


@frozen(kw_only=True)
class Review:
    """Reviewers who share one queue, first come first served."""

    reviewers: Annotated[int, whole_from(1, 100_000)]
    duration: Duration


@frozen(kw_only=True)
class Notify:
    """Notices wait for the next multiple of `every`. At 0 they go out at once."""

    every: Duration


@frozen(kw_only=True)
class Scenario:
    """A selection round: who applies, how they are chosen, and how they are told."""

    version: Annotated[int, Leaf(_version, {"const": VERSION})] = VERSION
    name: Text = ""
    seed: Annotated[Seed | None, "Without one, a seed is picked and recorded."] = None
    cohort: Annotated[int, whole_from(1, 10**9), "The number of seats."]
    window: Annotated[Days, "How long applications stay open."] = field(default=None)
    policy: PolicyKey = _DEFAULT_RULE
    candidates: Annotated[tuple[Population, ...], "A list of populations."]
    review: Review | None = None
    notify: Notify | None = None
    deliberation: Annotated[Duration, "From the last application or review to the close."] = NO_TIME
    waitlist: Annotated[Count, "How many more are selected, in reserve."] = 0
    waitlist_order: Annotated[
        str, word_from(*ORDERS), "A nested waitlist changes nobody's chance of a first offer."
    ] = "nested"
    leavers: Annotated[
        str, word_from("drop", "keep"), "Whether the draw is told of those who give up."
    ] = "drop"

    _document: Document = field(default=None, repr=False, eq=False, metadata={"is_key": False})
    _tables: Tables = field(factory=dict, repr=False, eq=False, metadata={"is_key": False})

    @property
    def places(self) -> int:
        """How many the policy selects."""
        return self.cohort + self.waitlist

    @property
    def seats(self) -> Seats:
        return Seats(self.cohort, self.waitlist, self.waitlist_order)

    @property
    def expected_candidates(self) -> float:
        return sum(population.expected(self.window) for population in self.candidates)

    @property
    def files(self) -> list[Path]:
        """The applicant tables that it read."""
        return [path for path, _ in self._tables]

    def with_settings(self, settings: Mapping[str, Any]) -> "Scenario":
        """A copy with some keys changed, such as `{"policy.epsilon": 0.05}`.

        A population is named by its place or its name: `candidates[0].accepts`, or
        `candidates.open-call.accepts`. None removes a key.
        """
        return build_scenario(self._document.with_settings(settings), self._tables)

    def to_dict(self) -> dict[str, Any]:
        """The scenario as plain data, with defaults filled in and durations in days."""
        return Record(Scenario).write(self)


def scenario_schema() -> Schema:
    """A JSON Schema for scenario files, for editors to check and complete them."""
    definitions: Schema = {}
    schema = Record(Scenario).schema(definitions)
    draft = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": draft, "title": "fairco-sim scenario", **schema, "$defs": definitions}


def build_scenario(document: Document, known: Tables) -> Scenario:
    """`known` holds tables that were read before, so that a sweep reads each file once."""
    try:
        with inside():
            if document.data is None:
                raise InputError("is empty. `fairco init` writes a scenario to start from.")
            if isinstance(document.data, Mapping) and document.data.get("version") is not None:
                with inside("version"):  # first: a newer file's keys are not mistakes
                    _version(document.data["version"])
            draft: Scenario = Record(Scenario).read(document.data)
            tables: Tables = {}
            populations = []
            for place, population in enumerate(draft.candidates):
                name = population.name or f"population-{place + 1}"
                applicants = _read_file(population, place, document, known, tables)
                populations.append(evolve(population, name=name, applicants=applicants))
            scenario = evolve(
                draft,
                name=draft.name or Path(document.name).stem,
                window=_longest_span(populations) if draft.window is None else draft.window,
                candidates=tuple(populations),
                document=document,
                tables=tables,
            )
            _check(scenario)
    except KeyedError as error:
        raise document.locate(error) from None
    return scenario


def _read_file(
    population: Population, place: int, document: Document, known: Tables, tables: Tables
) -> Applicants | None:
    if population.file is None:
        return None
    key_path = ("candidates", place, "file")
    # A path given on the command line is relative to where it was typed.
    folder = Path() if document.was_set(key_path) else document.folder
    with inside(*key_path):
        source = folder / population.file.replace("\\", "/"), population.table_options()
        tables[source] = known.get(source) or read_applicants(*source)
    return tables[source]


def _longest_span(populations: list[Population]) -> float:
    spans = [span for population in populations if (span := population.span()) is not None]
    if len(spans) < len(populations) or max(spans) > limits.LONGEST_DAYS:
        raise KeyedError("this key is required. Say how long people can apply, as 60d.", "window")
    return max(spans)


def _check(scenario: Scenario) -> None:
    names: set[str] = set()
    for place, population in enumerate(scenario.candidates):
        with inside("candidates", place):
            population.check(scenario.window)
            if population.name in names:
                raise KeyedError(f"{quote(population.name)} is taken. Give another name.", "name")
            names.add(population.name)
    with inside("candidates"):
        most = max(limits.CANDIDATES.values())
        limits.refuse_past(most, scenario.expected_candidates, "expected candidates")
    if len(scenario.candidates) > 1:
        _require_distinct_ids(scenario.candidates)


def _require_distinct_ids(populations: tuple[Population, ...]) -> None:
    ids = [each.applicants and each.applicants.ids for each in populations]
    numbered = {each.name for each, own in zip(populations, ids, strict=True) if not own}
    seen: set[str] = set()
    for place, own in enumerate(ids):
        for name in own or ():
            stem = re.fullmatch(r"(.*)-[1-9][0-9]*", name)
            if name in seen or (stem and stem[1] in numbered):
                problem = f"the id {quote(name)} is used by another population too."
                raise KeyedError(problem, "candidates", place, "file")
            seen.add(name)
