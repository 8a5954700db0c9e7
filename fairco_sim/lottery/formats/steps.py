"""Record format 1: what each request comes to, and how a round stands after some steps."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from fairco_sim.lottery.formats.entries import Entries
from fairco_sim.lottery.formats.hashing import normal, sealed, seed_from, share
from fairco_sim.lottery.formats.rules import Rules
from fairco_sim.lottery.formats.thinning import Field, Holders

Step = Mapping[str, Any]

# What is asked in each kind of step. All else in a step follows from these.
REQUESTS = {
    "add": ("applicants", "seed", "beacon"),
    "close": ("seed", "beacon"),
    "reveal": ("signature",),
    "withdraw": ("ids",),
}


@dataclass
class State:
    rules: Rules
    steps: list[Step]
    scores: dict[str, int] = field(default_factory=dict)
    known: dict[str, str] = field(default_factory=dict)  # each id, under its normal form
    left: set[str] = field(default_factory=set)
    batches: int = 0
    promise: Step | None = None  # an `add` or `close` that waits for its number
    shift: Fraction | None = None
    order: list[str] | None = None  # as drawn at the close

    @classmethod
    def after(cls, steps: list[Step]) -> "State":
        state = cls(Rules.of(steps[0]["options"]), steps[:1])
        for step in steps[1:]:
            state.absorb(step)
        return state

    @property
    def holders(self) -> Holders:
        """As the latest batch to be drawn left them. Reading every batch's would be slow."""
        for step in reversed(self.steps):
            if "weights" in step:
                parts = (step[part].items() for part in ("weights", "zeros"))
                return Holders(*({name: Fraction(w) for name, w in part} for part in parts))
        return Holders()

    @property
    def held(self) -> list[str]:
        """Those who still wait: after the close, the waitlist."""
        if self.order is not None:
            return self.waitlist
        undrawn = (self.promise or {}).get("applicants", ())
        return self._present([*self.holders.ids, *undrawn])

    @property
    def line(self) -> list[str]:
        return [name for name in self.order or () if name not in self.left]

    @property
    def cohort(self) -> list[str]:
        return self._present(self.line[: self.rules.cohort])

    @property
    def waitlist(self) -> list[str]:
        return self.line[self.rules.cohort :]

    @property
    def entries(self) -> Entries:
        ids = sorted(self.scores, key=normal)
        return Entries(ids, [self.scores[name] for name in ids])

    def next_step(self, kind: str, at: str, request: Step) -> Step:
        """The step that a request comes to, if it is allowed. It changes nothing."""
        if kind == "withdraw":
            outcome = self._withdrawal(request["ids"])
        elif kind == "reveal":
            assert self.promise is not None
            seed = seed_from(request["signature"])
            outcome = {"seed": seed, **self._draw(self.promise, seed)}
        else:
            outcome = {} if "beacon" in request else self._draw(request, request["seed"])
        link = {"step": kind, "at": at, "previous": self.steps[-1]["hash"]}
        return sealed({**link, **request, **outcome})

    def absorb(self, step: Step) -> None:
        if "applicants" in step:
            self.scores |= step["applicants"]
            self.known |= {normal(name): name for name in step["applicants"]}
            self.batches += 1
        if "weights" in step:
            self.shift = self._shift(step["seed"])
        if step["step"] != "withdraw":
            self.promise = step if "beacon" in step else None
        self.left.update(step.get("ids", ()))
        self.order = step.get("order", self.order)
        self.steps.append(step)

    def _draw(self, request: Step, seed: str) -> dict[str, Any]:
        newcomers = request.get("applicants", {})
        everyone = Field(self.rules, self.scores | newcomers, self._shift(seed))
        holders = self.holders
        if not newcomers:
            order = everyone.line_up(holders, self._own_seed(seed))
            return {"order": order, "rejected": self._present(set(holders.ids) - set(order))}
        kept = everyone.admit(holders, newcomers, self._own_seed(seed))
        return {
            "weights": {name: str(weight) for name, weight in kept.weights.items()},
            "zeros": {name: str(weight) for name, weight in kept.zeros.items()},
            "rejected": self._present({*holders.ids, *newcomers}.difference(kept.ids)),
        }

    def _withdrawal(self, ids: list[str]) -> dict[str, Any]:
        seated, leaving = set(self.cohort), set(ids)
        staying = [name for name in self.line if name not in leaving][: self.rules.cohort]
        return {"promoted": [name for name in staying if name not in seated]}

    def _own_seed(self, seed: str) -> str:
        """Numbered, so that one seed used twice does not favour the same people twice."""
        return f"{sum('seed' in step for step in self.steps) + 1}:{seed}"

    def _shift(self, seed: str) -> Fraction:
        return share(self._own_seed(seed), "shift", "") if self.shift is None else self.shift

    def _present(self, ids: Iterable[str]) -> list[str]:
        return sorted((name for name in ids if name not in self.left), key=normal)
