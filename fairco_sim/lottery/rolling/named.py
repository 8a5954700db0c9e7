"""A private round as its office sees it. The record has only entries, and the key says whose."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from fairco_sim.lottery.formats.hashing import normal
from fairco_sim.lottery.formats.steps import State, Step
from fairco_sim.lottery.private.key import Key

_BY_NAME = ("applicants", "groups", "priorities", "table")
_SORTED = ("rejected", "offered", "too_late", "ids")
_IN_ORDER = ("order", "joined", "promoted", "released")


@dataclass
class NamedState(State):
    """Its steps name people, and each holds the step as it is `recorded`, which alone is drawn."""

    key: Key = field(init=False)
    _recorded: State = field(init=False)
    _ids: dict[str, str] = field(init=False)  # by entry

    @classmethod
    def of(cls, steps: Sequence[Step], key: Key) -> "NamedState":
        state = cls.after([{**steps[0], "options": key.options, "recorded": steps[0]}])
        assert isinstance(state, cls)
        entries = [entry for step in steps for entry in step.get("applicants", ())]
        state.key, state._recorded = key, State.after([steps[0]])
        state._ids = dict(zip(entries, key.ids_of(entries), strict=True))
        for step in steps[1:]:
            state.absorb(state._named(step))
        return state

    def next_step(self, kind: str, at: str, request: Step) -> Step:
        self.key.give_codes(new := request.get("applicants", ()))
        self._ids |= {self.key.entry_of(name): name for name in new}
        hidden = _renamed(request, self.key.entry_of)
        return self._named(self._recorded.next_step(kind, at, hidden))

    def absorb(self, step: Step) -> None:
        self._recorded.absorb(step["recorded"])
        super().absorb(step)

    def _named(self, step: Step) -> Step:
        """An entry that a correction made keeps its name."""
        return _renamed(step, lambda entry: self._ids.get(entry, entry)) | {"recorded": step}


def as_recorded(steps: Iterable[Step]) -> list[Step]:
    return [step.get("recorded", step) for step in steps]


def _renamed(step: Step, rename: Callable[[str], str]) -> dict[str, Any]:
    """What is sorted is sorted again: the order of ids would tell whose the entries are."""

    def part(key: str, value: Any) -> Any:
        if key in _BY_NAME:
            return dict(sorted((rename(name), each) for name, each in value.items()))
        if key in _SORTED:
            return sorted(map(rename, value), key=normal)
        if key in _IN_ORDER:
            return list(map(rename, value))
        return rename(value) if key == "id" else value

    return {key: part(key, value) for key, value in step.items()}
