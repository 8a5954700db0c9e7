"""A round's rules: what each request comes to, and how things stand after some steps."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from attrs import Factory, define

from fairco_sim.errors import InputError, listing, quote, suggest
from fairco_sim.lottery import beacon
from fairco_sim.lottery.drawing import settle_text_seed
from fairco_sim.lottery.exact import ONE
from fairco_sim.lottery.fingerprints import sealed
from fairco_sim.lottery.procedure import share
from fairco_sim.lottery.receipts import require_sound_options
from fairco_sim.lottery.rolling.thinning import POLICIES, Field, Holders
from fairco_sim.lottery.terms import Terms
from fairco_sim.tables.ids import same_form
from fairco_sim.tables.options import ROW_NUMBERS

Step = Mapping[str, Any]

# What is asked in each kind of step. All else in a step follows from these.
REQUESTS = {
    "add": ("applicants", "seed", "beacon"),
    "close": ("seed", "beacon"),
    "reveal": ("signature",),
    "withdraw": ("ids",),
}


def terms_of(options: Mapping[str, Any]) -> Terms:
    require_sound_options(options, 2)
    terms = Terms.of(options)
    if terms.spec.name not in POLICIES or terms.seats.order != "nested":
        raise InputError(f"A rolling round takes {listing(POLICIES)}, and nests its waitlist.")
    if terms.reading.id == ROW_NUMBERS:
        raise InputError("A rolling round needs real ids, since row numbers change between files.")
    return terms


@define
class State:
    terms: Terms
    steps: list[Step]
    scores: dict[str, int] = Factory(dict)
    known: dict[str, str] = Factory(dict)  # each id, under the form in which ids are compared
    left: set[str] = Factory(set)
    batches: int = 0
    promise: Step | None = None  # an `add` or `close` that waits for its number
    shift: Fraction | None = None
    order: list[str] | None = None  # as drawn at the close

    @classmethod
    def after(cls, steps: list[Step]) -> "State":
        state = cls(terms_of(steps[0]["options"]), steps[:1])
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
        return self._present(self.line[: self.terms.seats.cohort])

    @property
    def waitlist(self) -> list[str]:
        return self.line[self.terms.seats.cohort :]

    def next_step(self, kind: str, at: str, **request: Any) -> Step:
        """The step that a request comes to. It changes nothing."""
        if kind == "withdraw":
            outcome = self._withdrawal(request["ids"])
        elif kind == "reveal":
            if self.promise is None:
                raise InputError("Nothing is waiting to be revealed.")
            seed = beacon.seed_of(self.promise["beacon"], request["signature"])
            outcome = {"seed": seed, **self._draw(self.promise, seed)}
        else:
            self.require_open()
            self._require_sound(kind, request)
            if "beacon" in request:
                beacon.require_sound(request["beacon"])
                beacon.require_ahead(request["beacon"], at)
            outcome = {} if "beacon" in request else self._draw(request, request["seed"])
        link = {"step": kind, "at": at, "previous": self.steps[-1]["hash"]}
        return sealed(link | request | outcome)

    def absorb(self, step: Step) -> None:
        if "applicants" in step:
            self.scores |= step["applicants"]
            self.known |= {same_form(name): name for name in step["applicants"]}
            self.batches += 1
        if "weights" in step:
            self.shift = self._shift(step["seed"])
        if step["step"] != "withdraw":
            self.promise = step if "beacon" in step else None
        self.left.update(step.get("ids", ()))
        self.order = step.get("order", self.order)
        self.steps.append(step)

    def require_open(self) -> None:
        if self.order is not None:
            raise InputError("The round is closed, and nothing is drawn twice.")
        if self.promise is not None:
            raise InputError(
                f"A draw is committed for {self.promise['beacon']['due']}. Nothing else is drawn "
                "until `fairco reveal` has made it."
            )

    def _require_sound(self, kind: str, request: Step) -> None:
        if ("seed" in request) == ("beacon" in request) or (
            "seed" in request and settle_text_seed(request["seed"]) != request["seed"]
        ):
            raise InputError("A draw needs either a seed or a beacon.")
        if kind == "close" and not self.scores:
            raise InputError("Nobody has applied, so there is nothing to close.")
        if kind == "add":
            new = request["applicants"]
            forms = set(map(same_form, new))
            if not 0 < len(new) == len(forms) or forms & self.known.keys():
                raise InputError("A batch must name new applicants, each once.")
            if not all(type(score) is int and 0 <= score <= ONE for score in new.values()):
                raise InputError("A score is out of range.")

    def _draw(self, request: Step, seed: str) -> dict[str, Any]:
        newcomers = request.get("applicants", {})
        field, holders = Field(self.terms, self.scores | newcomers, self._shift(seed)), self.holders
        if not newcomers:
            order = field.line_up(holders, self._own_seed(seed))
            return {"order": order, "rejected": self._present(set(holders.ids) - set(order))}
        kept = field.admit(holders, newcomers, self._own_seed(seed))
        return {
            "weights": {name: str(weight) for name, weight in kept.weights.items()},
            "zeros": {name: str(weight) for name, weight in kept.zeros.items()},
            "rejected": self._present({*holders.ids, *newcomers}.difference(kept.ids)),
        }

    def _withdrawal(self, ids: list[str]) -> dict[str, Any]:
        seated = self.cohort
        present = {*self.held, *seated}
        for name in ids:
            if name not in self.scores:
                raise InputError(f"{quote(name)} has not applied. {suggest(name, sorted(present))}")
            if name not in present:
                raise InputError(f"{quote(name)} was already told no, so has no place to give up.")
        staying = [name for name in self.line if name not in ids][: self.terms.seats.cohort]
        return {"promoted": [name for name in staying if name not in set(seated)]}

    def _own_seed(self, seed: str) -> str:
        """Numbered, so that one seed used twice does not favour the same people twice."""
        return f"{sum('seed' in step for step in self.steps) + 1}:{seed}"

    def _shift(self, seed: str) -> Fraction:
        return share(self._own_seed(seed), "shift", "") if self.shift is None else self.shift

    def _present(self, ids: Iterable[str]) -> list[str]:
        return sorted((name for name in ids if name not in self.left), key=same_form)
