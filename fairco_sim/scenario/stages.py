"""The stages that an application passes through before the draw."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

from attrs import evolve, frozen

from fairco_sim import limits
from fairco_sim.errors import InputError, count_of, quote
from fairco_sim.scenario.attrs_reader import Leaf, Record, WordOr
from fairco_sim.scenario.dates import DAY
from fairco_sim.scenario.durations import NO_TIME, Duration
from fairco_sim.scenario.hours import Hours
from fairco_sim.scenario.mistakes import Checklist
from fairco_sim.scenario.population import Script
from fairco_sim.scenario.single_values import (
    ASYNC_DEF,
    SHARE,
    Score,
    Spread,
    Text,
    unquoted,
    whole_from,
    word_from,
)
from fairco_sim.values import whole

_Reviewers = Annotated[int, whole_from(1, 100_000)]
NOT_STAGES = ("draw", "hold", "mailing delay")  # tables list these beside the stages
_REVIEWING = (
    "reviewers",
    "reviews",
    "duration",
    "hours",
    "starts",
    "noise",
    "bias",
    "passes",
    "bar",
)


def _read_best(value: Any) -> int | str:
    if isinstance(value, str) and isinstance(unquoted(value), str):
        share = unquoted(value.strip().removesuffix("%").strip()) if "%" in value else None
        if not (isinstance(share, int | float) and 0 < share <= 100):
            raise InputError(
                f"expected a number of people, or a share such as 33%, but got {quote(value)}."
            )
        return f"{share:.10g}%"
    if isinstance(value := unquoted(value), float) and 0 < value < 1:
        raise InputError(f"expected a number of people. For a share, write {100 * value:g}%.")
    return whole(value, 1)


@frozen(kw_only=True)
class Best:
    """Once all of the stage's reviews are in, so many of those still there pass: the best."""

    best: Annotated[
        int | str,
        Leaf(_read_best, {"type": ["integer", "string"]}),
        "A number of people, or a share such as 25%, which rounds up.",
    ]

    def among(self, reviewed: float) -> int:
        if isinstance(self.best, int):
            return min(self.best, math.ceil(reviewed))
        return math.ceil(round(reviewed * float(self.best[:-1]) / 100, 6))


_BEST = Record(Best)
_PASSES = Leaf(
    lambda value: (_BEST if isinstance(value, Mapping) else SHARE).read(value),
    {"anyOf": [SHARE.schema({}), _BEST.schema({})]},
    lambda value: _BEST.write(value) if isinstance(value, Best) else value,
)


@frozen(kw_only=True)
class Stage:
    """A step before the draw, in which applications are read, and some may be turned down."""

    name: Text = ""
    reviewers: Annotated[_Reviewers | None, "Leave it out for a plain delay."] = None
    reviews: Annotated[
        int | None, whole_from(1, limits.REVIEWS), "Each by a different reviewer. By default, 1."
    ] = None
    duration: Annotated[Duration | None, "The working time for each review."] = None
    hours: Hours | None = None
    starts: Annotated[
        float | str | None, WordOr(DAY, {"deadline": None}), "Nothing is read before this."
    ] = None
    noise: Annotated[Spread | None, "The sd of each review's error."] = None
    bias: Annotated[Spread | None, "The sd of each reviewer's own lasting offset."] = None
    passes: Annotated[
        float | Best | None, _PASSES, "The share who pass at random, or {best: 25%} for the best."
    ] = None
    bar: Annotated[Score | None, "A mean score worse than this is rejected."] = None
    actor: Annotated[Script | None, ASYNC_DEF, "Only from Python."] = None
    takes: Annotated[
        str | None,
        word_from("passed", "rejected"),
        "With `actor`: `rejected` hears appeals against the stage before.",
    ] = None

    def __attrs_post_init__(self) -> None:
        with Checklist() as checks:
            for key in _REVIEWING if self.actor else ():
                if getattr(self, key) is not None:
                    checks.add("the stage's `actor` decides this. Remove one or the other.", key)
            if self.takes == "rejected" and self.actor is None:
                checks.add("only a stage with an `actor`, from Python, hears appeals.", "takes")
            if self.reviewers and self.duration is None and self.actor is None:
                checks.add("this key is required. Say how long one review takes.", "duration")
            if self.reviewers and self.review_count > self.reviewers:
                checks.add(
                    f"{self.reviews} reviews need as many different reviewers, but the stage has "
                    f"{count_of(self.reviewers, 'reviewer')}.",
                    "reviews",
                )
            if self.name in NOT_STAGES:
                checks.add(f"{quote(self.name)} is a part of every round. Give another.", "name")

    @property
    def review_count(self) -> int:
        return 0 if self.actor else self.reviews or 1

    @property
    def review_time(self) -> Duration:
        return self.duration or NO_TIME

    @property
    def gives_score(self) -> bool:
        """Whether its mean review replaces the candidate's score."""
        return self.noise is not None or self.bias is not None

    @property
    def ranking(self) -> Best | None:
        return self.passes if isinstance(self.passes, Best) else None

    def start_time(self, window: float) -> float:
        return window if isinstance(self.starts, str) else self.starts or 0.0


@frozen(kw_only=True)
class Review(Stage):
    """One stage, named review, whose reviewers share a queue."""

    name: Text = "review"
    reviewers: _Reviewers
    duration: Duration


def named_stages(stages: tuple[Stage, ...]) -> tuple[Stage, ...]:
    """The stages, each with a name of its own."""
    limits.refuse_past(limits.STAGES, len(stages), "stages")
    named = [evolve(stage, name=stage.name or f"stage-{n}") for n, stage in enumerate(stages, 1)]
    with Checklist() as checks:
        for place, stage in enumerate(named):
            if stage.name in [earlier.name for earlier in named[:place]]:
                checks.add(f"{quote(stage.name)} is taken. Give another name.", place, "name")
        if named[0].takes == "rejected":
            checks.add("the first stage has no stage before it to appeal against.", 0, "takes")
    return tuple(named)
