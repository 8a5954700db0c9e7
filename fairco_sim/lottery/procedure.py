"""From ids, scores and a seed to the people selected."""

import hashlib
from collections.abc import Iterable

from attrs import frozen

from fairco_sim.lottery.exact import ONE, Chances
from fairco_sim.selection.baselines import classify
from fairco_sim.tables.reader import same_form

_BITS = 256


@frozen
class Entries:
    """The cleaned input, sorted by id, so that nothing depends on the order of rows."""

    ids: list[str]  # as the file has them
    scores: list[int]

    @classmethod
    def of(cls, ids: list[str], scores: list[float]) -> "Entries":
        rows = sorted(range(len(ids)), key=lambda row: same_form(ids[row]))
        whole = [int(f"{scores[row]:.12f}".replace(".", "")) for row in rows]
        return cls([ids[row] for row in rows], whole)

    def digest(self) -> str:
        pairs = zip(self.ids, self.scores, strict=True)
        return _digest(_frame(name) + _frame(str(score)) for name, score in pairs)

    def ids_digest(self) -> str:
        return _digest(map(_frame, self.ids))


def pick(entries: Entries, chances: Chances | None, k: int, seed: str, by_score: bool) -> list[int]:
    """The places of those selected, in the order in which they are offered seats."""
    ids, scores = entries.ids, entries.scores
    line = sorted(range(len(ids)), key=lambda place: _lot(seed, "line", ids[place]))
    if chances is None:
        chosen = classify(
            line, k, lambda place: _lot(seed, "coin", ids[place]) * ONE < scores[place] << _BITS
        )
    else:
        chosen = _systematic(line, chances, _lot(seed, "start", ""))
    chosen.sort(key=lambda place: _lot(seed, "offer", ids[place]))
    return sorted(chosen, key=lambda place: -scores[place]) if by_score else chosen


def _systematic(line: list[int], chances: Chances, start: int) -> list[int]:
    """Lay the chances end to end, and select whoever's stretch passes a whole number."""
    chosen = []
    position = start * chances.seat >> _BITS
    for place in line:
        position += chances.tickets[place]
        if position >= chances.seat:
            position -= chances.seat
            chosen.append(place)
    return chosen


def _lot(seed: str, purpose: str, name: str) -> int:
    text = b"fairco-draw-1" + _frame(seed) + _frame(purpose) + _frame(name)
    return int.from_bytes(hashlib.sha256(text).digest())


def _frame(text: str) -> bytes:
    """Text with its length, so that no two lists of texts join into the same bytes."""
    data = same_form(text).encode()
    return b"%d:%b," % (len(data), data)


def _digest(parts: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()
