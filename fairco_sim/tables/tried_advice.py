"""Advice is tried before it is given: each way out of a `Doubt` is run, and says what it gave."""

import json
import re
import shlex
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from attrs import evolve

from fairco_sim.errors import InputError
from fairco_sim.tables.account import Account
from fairco_sim.tables.doubt import SCALE, Doubt, Way
from fairco_sim.tables.options import Span, TableOptions
from fairco_sim.tables.source import Sample, Source
from fairco_sim.wording import in_full

_MOST_TRIALS = 40
_ADDED_TO = ("missing", "means")  # giving one again adds a value, and keeps those before
_REPLACED = ("score", "id")  # giving one again adds a column, so the old one must be taken out


class _Accounted(Protocol):
    @property
    def account(self) -> Account: ...


Options = TypeVar("Options", bound=TableOptions)
Result = TypeVar("Result", bound=_Accounted)


class Advice(NamedTuple):
    """A way forward that works, for whoever offers it otherwise than as flags."""

    when: str
    changes: dict[str, list[str] | bool]  # by keyword: every value that its flag would then have
    gives: str


class Advised(InputError):  # noqa: N818
    """A refusal whose message is its `problem`, and then its `advice` in words."""

    problem = ""
    advice: Sequence[Advice] = ()


def read_or_advise(
    read: Callable[[Source, Options], Result], source: Source, options: Options
) -> Result:
    """Whatever `read` gives. A refusal names the source, and each way forward that works."""
    try:
        return read(source, options)
    except Doubt as error:
        doubt = error.with_traceback(None)  # which holds all that was read
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    raise _Trials(read, Sample(source, doubt.lines)).advise(doubt, options)


class _Outcome(NamedTuple):
    account: Account | None  # None if it ends in a question that only the user can answer
    asks: tuple[str, ...] = ()  # what it asks about on the way there

    @property
    def lost(self) -> int:
        return len(self.account.lost) if self.account else 0


class _Trials(Generic[Options]):
    def __init__(self, read: Callable[[Source, Options], _Accounted], sample: Sample) -> None:
        self._read, self._sample = read, sample
        self._left = _MOST_TRIALS

    def advise(self, doubt: Doubt, options: Options) -> Advised:
        tried = list(self._working(doubt, options, frozenset(), (doubt.problem,)))
        # Leaving people out is the last resort.
        fewest = min(
            (outcome.lost for way, outcome in tried if "rows" not in way.changes), default=0
        )
        ways = [
            (way, _gives(outcome))
            for way, outcome in tried
            if outcome.lost == fewest or way.changes.keys() != {"skip_missing"}
        ]
        lines = "".join(
            f"\n  {way.when}{', ' * bool(way.when)}with {_spelled(way, options)}: {gives}"
            for way, gives in ways
        )
        tried_on = " (the counts are for a sample, as it is large)" * self._sample.is_cut
        problem = f"{self._sample}: {doubt}"
        lead = f" {'Or go' if doubt.mend else 'Go'} on like this{tried_on}:" * bool(ways)
        refusal = Advised(problem + lead + lines)
        refusal.problem = problem + lead
        refusal.advice = [Advice(way.when, _as_keywords(way), gives) for way, gives in ways]
        return refusal

    def _working(
        self, doubt: Doubt, options: Options, settled: frozenset[str], met: tuple[str, ...]
    ) -> Iterator[tuple[Way, _Outcome]]:
        for way in doubt.ways:
            if (settled | options.fixed).isdisjoint(way.changes) and (
                outcome := self._try(way, options, settled, met)
            ):
                yield way, outcome

    def _try(
        self, way: Way, options: Options, settled: frozenset[str], met: tuple[str, ...]
    ) -> _Outcome | None:
        """A way works if it reads the table, or leads to another doubt that has a way out."""
        self._left -= 1
        if self._left < 0:
            return None
        settled |= way.changes.keys() - {*_ADDED_TO, "skip_missing"}
        if options.scale and settled & {"score", "header"}:
            settled |= {"scale"}  # what does not fit the scale that was given is no score
        try:
            options = evolve(options, **way.changes)
            return _Outcome(self._read(self._sample, options).account)
        except Doubt as error:
            doubt = error.with_traceback(None)
        except InputError:
            return None
        if doubt.problem in met:
            return None
        for _, outcome in self._working(doubt, options, settled, (*met, doubt.problem)):
            return _Outcome(outcome.account, (doubt.about, *outcome.asks))
        is_open = doubt.is_question and not (doubt.about == SCALE and "scale" in settled)
        return _Outcome(None, (doubt.about,)) if is_open else None


def _gives(outcome: _Outcome) -> str:
    if outcome.account and not outcome.asks:
        return outcome.account.outcome()
    if outcome.account and outcome.asks == (SCALE,):  # which changes nobody's place in the draw
        return f"{outcome.account.outcome()}, once the scale is given"
    return f"it then asks about {outcome.asks[0]}"


def _spelled(way: Way, options: TableOptions) -> str:
    """As the user would write it, beside the options that they have already given."""
    words, replaced = [], []
    for name, value in way.changes.items():
        if name == "ignores_scores":
            words.append("--policy uniform")
        elif value == (old := getattr(options, name)):
            continue
        elif options.in_scenario:
            words.append(options.spell(name, _as_yaml(name, value)))
        elif name in _ADDED_TO:
            words += _flags(options, name, value[len(old) :])
        else:
            words += _flags(options, name, value)
            if name in _REPLACED and old != getattr(TableOptions(), name):
                replaced += _flags(options, name, old)
    instead = f" (in place of {' '.join(replaced)})" if replaced else ""
    return (" and " if options.in_scenario else " ").join(words) + instead


def _flags(options: TableOptions, name: str, value: Any) -> list[str]:
    if value is True:
        return [options.spell(name)]
    return [options.spell(name, shlex.quote(text)) for text in _as_texts(name, value)]


def _as_keywords(way: Way) -> dict[str, list[str] | bool]:
    if way.changes.get("ignores_scores"):
        return {"policy": ["uniform"]}
    return {
        name: value if isinstance(value, bool) else _as_texts(name, value)
        for name, value in way.changes.items()
    }


def _as_texts(name: str, value: Any) -> list[str]:
    is_repeated = name in (*_ADDED_TO, *_REPLACED) and isinstance(value, tuple)
    return [
        _as_text(name, each) for each in (value if is_repeated else [value]) if each is not None
    ]


def _as_text(name: str, value: Any) -> str:
    if name == "scale":
        return ":".join(map(in_full, value))
    return "=".join(value) if name == "means" else str(value)


def _as_yaml(name: str, value: Any) -> str:
    if name == "scale" or isinstance(value, int):
        return _as_text(name, value).lower()
    if isinstance(value, tuple) and not isinstance(value, Span):
        items = [_as_yaml(name, each) for each in value]
        return items[0] if len(items) == 1 else f"[{', '.join(items)}]"
    is_plain = re.fullmatch(r"(?!(true|false|null)$)[a-z][\w-]*", str(value), re.IGNORECASE)
    return str(value) if is_plain else json.dumps(str(value), ensure_ascii=False)
