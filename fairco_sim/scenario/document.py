"""A scenario as plain data that remembers where each value came from."""

import copy
import inspect
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from attrs import evolve, frozen

from fairco_sim.errors import InputError, name_of, quote, suggest
from fairco_sim.scenario.mistakes import KeyedError, KeyPath

DEFAULT_POLICY = "online-ratio"

_MOST_MISTAKES = 20


@frozen
class Document:
    data: Any
    name: str = "scenario"
    folder: Path = Path()
    lines: Mapping[KeyPath, int] = {}
    changed: tuple[KeyPath, ...] = ()
    code_page: str | None = None  # if the file was not Unicode, what it was read as
    path: Path | None = None
    is_confined: bool = False  # it may name no file outside its folder

    def with_settings(self, settings: Mapping[str, Any]) -> "Document":
        data, changed = self.data, list(self.changed)
        # Outer keys first: setting `policy` must not undo `policy.epsilon`.
        for key, value in sorted(settings.items(), key=lambda item: len(steps_of(item[0]))):
            steps = steps_of(key)
            try:
                if not 0 < len(steps) < 20:
                    raise InputError("expected a key such as policy.epsilon.")
                data, path = _replace(data, steps, value)
            except InputError as error:
                raise InputError(f"cannot set {quote(key)}: {error}") from None
            changed.append(path)
        if settings and isinstance(self.data, Mapping):
            self._refuse_staff_for_delays(data, changed)
            if (
                isinstance(guesses := self.data.get("guesses"), list)
                and ("guesses",) not in changed
            ):
                data["guesses"] = [key for key in guesses if not self._is_settled(key, changed)]
        return evolve(self, data=data, changed=tuple(changed))

    def path_of(self, key: str) -> KeyPath:
        """With the place of each item that the key calls by its name."""
        return _replace(self.data, steps_of(key)[:20], None)[1]

    def _is_settled(self, guess: str, changed: list[KeyPath]) -> bool:
        with suppress(InputError):  # which building the scenario reports
            path = (*self.path_of(guess), "kind")
            return any(path[: len(each)] == each for each in changed[len(self.changed) :])
        return False

    def _refuse_staff_for_delays(self, data: Any, changed: list[KeyPath]) -> None:
        """A fitted delay has the queue in it. As one review's work, it would be absurdly long."""
        for path in changed if self.data.get("fitted") else ():
            if path[:1] != ("stages",) or path[2:] != ("reviewers",) or ("stages",) in changed:
                continue
            before, after = (each["stages"][path[1]] for each in (self.data, data))
            is_timed = {path[:2], (*path[:2], "duration")}.intersection(changed)
            if after["reviewers"] and not (is_timed or (before or {}).get("reviewers")):
                raise InputError(
                    f"The stage {quote(after.get('name', path[1]))} was fitted as a plain delay, "
                    "with any queue in it, so you cannot try other staffing on it. Fit a file of "
                    "work with --started and --reviewer, or also set the `duration` of one review."
                )

    def was_set(self, path: KeyPath) -> bool:
        return any(path[: len(changed)] == changed for changed in self.changed)

    def locate(self, error: KeyedError) -> InputError:
        """An error with a line of text for each mistake, in the order of the file."""
        mistakes = sorted(error.mistakes, key=lambda mistake: self._line(mistake.path) or math.inf)
        lines = [self.describe(*mistake) for mistake in mistakes[:_MOST_MISTAKES]]
        if more := len(mistakes) - len(lines):
            lines.append(f"{self.name}: and {more:,} more.")
        return InputError("\n".join(lines))

    def describe(self, problem: str, path: KeyPath) -> str:
        if self.was_set(path):
            place = f"{self.name}, as set"
        else:
            place = f"{self.name}:{line}" if (line := self._line(path)) else self.name
        return ": ".join(filter(None, (place, spell_path(path), problem)))

    def _line(self, path: KeyPath) -> int | None:
        prefixes = (path[:size] for size in range(len(path), -1, -1))
        return next((self.lines[prefix] for prefix in prefixes if prefix in self.lines), None)


def steps_of(key: str) -> list[str]:
    return re.findall(r"[^.\[\]]+", str(key))


def spell_path(path: KeyPath) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step[:80]}" for step in path)
    return "".join(steps).removeprefix(".")


def _replace(node: Any, steps: list[str], value: Any) -> tuple[Any, KeyPath]:
    """A copy of `node` with one value changed, and the path to that value."""
    if not steps:
        return value, ()
    step, *rest = steps
    if isinstance(node, list | tuple):
        place, items = _place_in(list(node), step), list(node)
        items[place], path = _replace(items[place], rest, value)
        return items, (place, *path)
    if callable(node) and not rest:
        return _with_option(node, step, value), (step,)
    if step == "every" and isinstance(node, str):  # `notify: weekly` is short for `every`
        node = None
    if node is not None and not isinstance(node, Mapping):
        raise InputError(f"{quote(node)} has no key {quote(step)}. Set the whole value instead.")
    node = dict(node or {})
    child = node.get(step)
    if rest and not isinstance(child, Mapping):  # a bare name stands for {kind: name}
        if step == "policy":
            child = {"kind": child or DEFAULT_POLICY}
        elif step in ("arrivals", "scores") and isinstance(child, str):
            child = {"kind": child}
    if step == "policy" and rest in (["slope"], ["width"]):  # either replaces the other
        child = {
            key: item for key, item in dict(child or {}).items() if key not in ("slope", "width")
        }
    node[step], path = _replace(child, rest, value)
    return node, (step, *path)


def _place_in(items: list[Any], step: str) -> int:
    if re.fullmatch("[0-9]{1,9}", step) and int(step) < len(items):
        return int(step)
    names = [str(item.get("name", "")) if isinstance(item, Mapping) else "" for item in items]
    if step in names:
        return names.index(step)
    choices = [*map(str, range(len(items))), *filter(None, names)]
    raise InputError(f"there is no item {quote(step)}. {suggest(step, choices)}")


def _with_option(script: Any, name: str, value: Any) -> Any:
    """A copy of a user's actor with one attribute changed, or their function with one keyword."""
    if inspect.isroutine(script) or isinstance(script, partial):
        known = list(inspect.signature(script).parameters)[1:]  # the first is `me`
        if name in known:
            return partial(script, **{name: value})
    else:
        attributes = (each for each in dir(script) if not each.startswith("_"))
        known = [each for each in attributes if not callable(getattr(script, each, None))]
        if name in known:
            with suppress(AttributeError):  # it is a property
                object.__setattr__(changed := copy.copy(script), name, value)  # even if frozen
                return changed
            known.remove(name)
    advice = suggest(name, known) if known else "It has none."
    raise InputError(f"{name_of(script)} has no option {quote(name)}. {advice}")
