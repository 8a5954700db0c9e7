"""A scenario: everything about a round but its luck."""

import copy
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

from attrs import evolve, field, frozen

from fairco_sim import limits
from fairco_sim.errors import InputError, quote
from fairco_sim.scenario.attrs_reader import Leaf, Record, Schema, WordOr
from fairco_sim.scenario.dates import Closing, Opening
from fairco_sim.scenario.document import DEFAULT_POLICY, Document
from fairco_sim.scenario.durations import NO_TIME, Duration
from fairco_sim.scenario.guesses import VERDICTS
from fairco_sim.scenario.mistakes import Checklist
from fairco_sim.scenario.policy_key import PolicyKey
from fairco_sim.scenario.population import Population, Script
from fairco_sim.scenario.quota_keys import Cap, Priority, Reserve
from fairco_sim.scenario.single_values import (
    ASYNC_DEF,
    Count,
    Scale,
    Seed,
    Text,
    is_script_object,
    unquoted,
    whole_from,
    word_from,
)
from fairco_sim.scenario.stages import Review, Stage
from fairco_sim.scenario.units import INTERVALS, Days, SomeDays
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.stated_quotas import Quotas
from fairco_sim.selection.waitlist import ORDERS, Seats
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.reader import Applicants
from fairco_sim.tables.source import Source
from fairco_sim.values import whole

VERSION = 1

Tables = dict[tuple[Source, TableOptions], Applicants]

_DEFAULT_SPEC = PolicySpec.of(DEFAULT_POLICY, {})
_NOT_A_KEY = {"is_key": False}


def read_version(value: Any) -> int:
    if whole(unquoted(value), 1) > VERSION:
        raise InputError(f"version {value} is newer than this release reads. Upgrade fairco-sim.")
    return VERSION


def _actors(value: Any) -> dict[str, Script]:
    if not isinstance(value, Mapping) or not all(isinstance(name, str) for name in value):
        raise InputError(f"expected an `async def` for each name, but got {quote(value)}.")
    limits.refuse_past(limits.ACTORS, len(value), "actors")
    actors = {name: script for name, script in value.items() if script is not None}
    with Checklist() as checks:
        for name, script in actors.items():
            with checks.at(name):
                ASYNC_DEF.read(script)
    return actors


def _keys(value: Any) -> tuple[str, ...] | None:
    if not isinstance(value, list | tuple) or not all(isinstance(key, str) for key in value):
        raise InputError(f"expected a list of keys, such as [policy], but got {quote(value)}.")
    return tuple(value) or None


@frozen(kw_only=True)
class Notify:
    """Notices wait for the next multiple of `every`. At 0 they go out at once."""

    every: Duration


@frozen(kw_only=True)
class Offers:
    """How offers are made, and how long they last."""

    expire: Annotated[
        SomeDays | None, "How long they have, from receiving it. A lapse counts as declined."
    ] = None
    extra: Annotated[
        Count | None, "First offers beyond the seats, in the hope that some are declined."
    ] = None


_NOTIFY = WordOr(
    Record(Notify),
    {"at-close": None, "at-once": {"every": 0}} | {word: {"every": word} for word in INTERVALS},
)
_ACTORS = Leaf(
    _actors, {"not": {}}, lambda actors: {name: ASYNC_DEF.write(actors[name]) for name in actors}
)


@frozen(kw_only=True)
class Scenario:
    """A selection round: who applies, how they are chosen, and how they are told.

    `load_scenario` makes one. Its attributes are the keys of a scenario file, with durations in
    days. It never changes: `with_settings` gives a changed copy.
    """

    version: Annotated[int, Leaf(read_version, {"const": VERSION})] = VERSION
    name: Text = ""
    seed: Annotated[Seed | None, "Without one, a seed is picked and recorded."] = None
    opens: Annotated[Opening | None, "The date of day 0."] = None
    closes: Annotated[Closing | None, "The last day to apply, in place of `window`."] = None
    scale: Annotated[Scale | None, "The worst score and the best. By default, [0, 1]."] = None
    cohort: Annotated[int, whole_from(1, 10**9), "The number of seats."]
    window: Annotated[Days, "How long applications stay open."] = field(default=None)
    policy: PolicyKey = _DEFAULT_SPEC
    priority: Priority = None
    reserve: Reserve = None
    cap: Cap = None
    candidates: Annotated[tuple[Population, ...], "A list of populations."]
    review: Review | None = None
    stages: Annotated[tuple[Stage, ...] | None, "The steps before the draw, in order."] = None
    notify: Annotated[Notify | str | None, _NOTIFY] = None
    offers: Offers | None = None
    deliberation: Annotated[Duration, "From the last application or review to the close."] = NO_TIME
    waitlist: Annotated[Count, "How many more are selected, to wait for a seat."] = 0
    waitlist_order: Annotated[
        str, word_from(*ORDERS), "A nested waitlist changes nobody's chance of a first offer."
    ] = "nested"
    leavers: Annotated[
        str, word_from("drop", "keep"), "Whether the draw is told of those who give up."
    ] = "drop"
    actors: Annotated[dict[str, Script] | None, _ACTORS, "Only from Python."] = None
    fitted: Annotated[
        str | None, word_from(*VERDICTS), "How well it gave the real round, as `fit` found."
    ] = None
    guesses: Annotated[
        tuple[str, ...] | None,
        Leaf(_keys, {"type": "array", "items": {"type": "string"}}, list),
        "Keys whose values are guesses. Every result names them.",
    ] = None

    document: Document = field(default=None, repr=False, eq=False, metadata=_NOT_A_KEY)
    tables: Tables = field(factory=dict, repr=False, eq=False, metadata=_NOT_A_KEY)
    # What built it from those two, and so can build a changed copy.
    builder: Callable[[Document, Tables], "Scenario"] = field(
        default=None, repr=False, eq=False, metadata=_NOT_A_KEY
    )

    @property
    def places(self) -> int:
        """How many the policy selects."""
        return self.seats.places

    @property
    def seats(self) -> Seats:
        """The cohort, any extra offers, the waitlist, its order and any quotas, together."""
        extra = self.offers.extra if self.offers else None
        quotas = Quotas(self.priority or (), self.reserve or {}, self.cap or {})
        return Seats(self.cohort, self.waitlist, self.waitlist_order, extra or 0, quotas)

    @property
    def all_stages(self) -> tuple[Stage, ...]:
        """Its `stages`, or its `review` as the only one."""
        return self.stages or ((self.review,) if self.review else ())

    @property
    def needs_actors(self) -> bool:
        """Whether it has a behaviour or an actor from Python, which only the actors can play."""
        behaviours = [population.behaviour for population in self.candidates]
        return any([self.actors, *behaviours, *(stage.actor for stage in self.all_stages)])

    @property
    def expected_candidates(self) -> float:
        """How many apply, on average."""
        return sum(population.expected(self.window) for population in self.candidates)

    @property
    def files(self) -> list[Path]:
        """The applicant tables that it read."""
        return [source.path for source, _ in self.tables if source.path]

    @property
    def inputs(self) -> list[Path]:
        """Its `files`, and its own file if it has one. No result replaces these."""
        return [*self.files, *filter(None, [self.document.path])]

    @cached_property
    def as_recorded(self) -> dict[str, Any]:
        """One `to_dict`, which every round played from it shares. Never change it."""
        return self.to_dict()

    def with_settings(self, settings: Mapping[str, Any]) -> "Scenario":
        """A copy with the keys in `settings` changed, such as `{"policy.epsilon": 0.05}`.

        A population or a stage is named by its place or its name: `candidates[0].accepts`, or
        `stages.panel.reviewers`. None removes a key.

        Raises:
            InputError: A key or a value is invalid.
        """
        return self.builder(self.document.with_settings(settings), self.tables)

    def with_fresh_actors(self) -> "Scenario":
        """With a copy of each actor that is an object, so that no round finds another's traces."""
        if not self.needs_actors:
            return self
        copies: dict[int, Any] = {}  # objects that know each other still do

        def fresh(script: Any) -> Any:
            return copy.deepcopy(script, copies) if is_script_object(script) else script

        return evolve(
            self,
            actors=self.actors and {name: fresh(each) for name, each in self.actors.items()},
            stages=self.stages and tuple(evolve(s, actor=fresh(s.actor)) for s in self.stages),
            candidates=tuple(evolve(p, behaviour=fresh(p.behaviour)) for p in self.candidates),
        )

    def to_dict(self) -> dict[str, Any]:
        """The scenario as plain data, with defaults filled in and durations in days."""
        return Record(Scenario).write(self)


def scenario_schema() -> Schema:
    """Describe scenario files, so that editors can check and complete them.

    Returns:
        A JSON Schema, as a dict.
    """
    definitions: Schema = {}
    schema = Record(Scenario).schema(definitions)
    draft = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": draft, "title": "fairco-sim scenario", **schema, "$defs": definitions}
