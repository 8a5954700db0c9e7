"""A fitted scenario before it is read back: its keys, each with a comment, and their YAML."""

import textwrap
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from attrs import frozen

from fairco_sim.fitting.shapes import Fitted
from fairco_sim.wording import roughly

OF_APPLICANTS = ("arrivals", "scores", "patience", "accepts", "reply")
_OF_THE_ROUND = ("cohort", "waitlist", "offers", "policy", "deliberation", "notify")
_WIDTH = 100


class Part(NamedTuple):
    """One key of the scenario, or one stage."""

    value: Any  # None to leave the key out
    comment: str
    guesses: Sequence[str] = ()  # the keys within it that are, or "" for the whole
    curve: Fitted | None = None


def curve_part(curve: Fitted, what: str, more: str = "") -> Part:
    points = roughly(100 * curve.distance)
    comment = f"{what}: {curve.spec['kind']}, which stays within {points} points of the real curve."
    return Part(curve.spec, comment + more, curve=curve)


@frozen
class Draft:
    opens: datetime | None
    window: float
    scale: tuple[float, float] | None
    parts: dict[str, Part]
    stages: list[Part]

    def each_part(self) -> Iterator[tuple[str, str, Part]]:
        """With its name, and its key as `guesses` has it."""
        for key in filter(self.parts.__contains__, OF_APPLICANTS):
            yield key, f"candidates.0.{key}", self.parts[key]
        for place, stage in enumerate(self.stages):
            yield f"stage {stage.value['name']}", f"stages.{place}", stage
        for key in filter(self.parts.__contains__, ("stages", *_OF_THE_ROUND)):
            yield key, key, self.parts[key]

    def as_yaml(self, verdict: str | None = None, remarks: Sequence[str] = ()) -> str:
        """It has no ids, groups, reviewers or file names: only curves, counts and events' names."""
        guesses = [
            f"{key}.{within}".removesuffix(".")
            for _, key, part in self.each_part()
            for within in part.guesses
        ]
        lines = [
            "# Fitted by `fairco fit`. Durations are in days, unless they have a unit.",
            "version: 1",
            "name: Fitted round",
            "seed: 1",
            *_comment(" ".join(remarks), 0),
            *([f"fitted: {verdict}"] if verdict else []),
            "# Whatever is marked GUESS is not from your file. Mend it, and take it off this list.",
            *_wrapped(f"guesses: {_flow(guesses)}", 0),
            "",
            *([f"opens: {self.opens:%Y-%m-%d %H:%M}"] if self.opens else []),
            f"window: {self.window:.7g}",
            *([f"scale: {_flow(list(self.scale))}"] if self.scale else []),
            *self._keys(_OF_THE_ROUND, 0),
            "",
            "candidates:",
            "  - name: applicant",
            *self._keys(OF_APPLICANTS, 4),
            "",
            *self._stages(),
        ]
        return "\n".join(lines) + "\n"

    def _keys(self, keys: Sequence[str], indent: int) -> Iterator[str]:
        for key in filter(self.parts.__contains__, keys):
            yield from _comment(_marked(self.parts[key]), indent)
            yield from _key(key, self.parts[key].value, indent)

    def _stages(self) -> Iterator[str]:
        if "stages" in self.parts:
            yield from self._keys(["stages"], 0)
            yield from ("# stages:", "#   - {name: review, reviewers: 3, duration: 1h}")
        if any("reviewers" not in each.value and "duration" in each.value for each in self.stages):
            yield "# A plain delay has its queue in it. With `reviewers`, give a new `duration`."
        yield from ["stages:"] * bool(self.stages)
        for stage in self.stages:
            yield from _comment(_marked(stage), 2)
            yield f"  - name: {stage.value['name']}"
            for key, value in list(stage.value.items())[1:]:
                yield from _key(key, _in_minutes(value) if key == "duration" else value, 4)


def _marked(part: Part) -> str:
    is_unmarked = part.guesses and "GUESS" not in part.comment
    return f"GUESS: {part.comment}" if is_unmarked else part.comment


def _key(key: str, value: Any, indent: int) -> Iterator[str]:
    pad = " " * indent
    if value is None:
        return
    if len(line := f"{pad}{key}: {_flow(value)}") <= _WIDTH:
        yield line
        return
    yield f"{pad}{key}:"
    for name, item in value.items():
        if name == "steps":
            yield from (f"{pad}  steps:", *(f"{pad}    - {_flow(step)}" for step in item))
        else:
            yield from _wrapped(f"{name}: {_flow(item)}", indent + 2)


def _wrapped(text: str, indent: int) -> list[str]:
    pad = " " * indent
    return textwrap.wrap(
        text, _WIDTH, initial_indent=pad, subsequent_indent=f"{pad}  ", break_on_hyphens=False
    )


def _comment(text: str, indent: int) -> list[str]:
    lead = f"{' ' * indent}# "
    return textwrap.wrap(text, _WIDTH, initial_indent=lead, subsequent_indent=lead)


def _in_minutes(value: Any) -> Any:
    """Nobody knows a quarter of an hour as 0.01042 days. A list keeps to one unit."""
    if isinstance(value, dict):
        return {key: _in_minutes(item) for key, item in value.items()}
    return (
        f"{1440 * value:.3g}min" if isinstance(value, float) and 1 / 1440 <= value < 0.25 else value
    )


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    if isinstance(value, str) and ":" in value:
        return f'"{value}"'
    return f"{value:.10g}" if isinstance(value, float) else str(value)
