"""How a policy describes itself. Other code asks these traits, and never a policy's name."""

import enum
from collections.abc import Callable, Mapping

from attrs import Factory, frozen

from fairco_sim.selection.options import OPTIONS
from fairco_sim.selection.policy import Algorithm
from fairco_sim.selection.quotas.keeping import ByFormula, ByLadder
from fairco_sim.values import Floats


class Timing(enum.Enum):
    AT_THE_CLOSE = "decides nothing before the close"
    NO_AS_YOU_GO = "rules people out as they come"
    YES_AND_NO_AS_YOU_GO = "makes offers, and rules people out, as they come"


class Promise(enum.Enum):
    FAIR = "fair"
    TO_EPSILON = "fair to within epsilon"
    IF_SCORES_SUFFICE = "fair only if the scores sum to about 1 or more"
    NONE = "not fair"


class Ranking(enum.Enum):
    """What puts the selected in order of offer."""

    LOT = enum.auto()
    SCORE = enum.auto()
    ARRIVAL = enum.auto()  # so a seat that comes free goes to the next to come


class Compiled(enum.Enum):
    """What the batch engine's kernel does."""

    NOTHING = enum.auto()
    FINAL_DRAW = enum.auto()  # from `chances`
    ALGORITHM = enum.auto()  # which is then a class, in a module that `batch/kernels.py` lists


@frozen(kw_only=True)
class Traits:
    """The callables all take the policy's options, in order, after their own arguments.

    One that can say yes as it goes needs to know more: before the options, its `algorithm` takes
    the number of first offers, and its `chances` the number of places and then of first offers.
    """

    about: str  # its line in the list of policies
    choose_if: str = ""  # for the few that an organiser should choose among
    sentence: str  # for a reader who knows no policy by name: "a policy which…"
    family: str = ""  # shared by lotteries whose chances are the same, or nearly
    timing: Timing
    promise: Promise
    algorithm: Callable[..., Algorithm] | None  # of k and a generator
    chances: Callable[..., Floats] | None  # of the scores and k
    estimate: Callable[..., Floats] | None = None  # of those, where there is no closed form
    options: tuple[str, ...] = ()
    own_defaults: Mapping[str, float] = Factory(dict)
    bound: Callable[..., int] | None = None  # of k; None where everyone is held
    bound_text: str = "n"
    ranking: Ranking = Ranking.LOT
    compiled: Compiled = Compiled.NOTHING
    check: Callable[..., None] | None = None  # of the options together
    under_quotas: ByFormula | ByLadder | None = None
    hears_of_leavers: bool = False
    in_proportion: bool = False  # its chances are, where the scores sum to k or more
    ignores_scores: bool = False
    shifts_its_grid: bool = False  # at random, so its stated chances are a mean over shifts

    @property
    def defaults(self) -> dict[str, object]:
        return {name: OPTIONS[name].default for name in self.options} | dict(self.own_defaults)

    @property
    def keys(self) -> tuple[str, ...]:
        """What users may give: its options, and `width` in place of any `slope`."""
        return (*self.options, *["width"] * ("slope" in self.options))

    @property
    def is_lottery(self) -> bool:
        return self.ranking is Ranking.LOT


# What must be assumed of a user's policy. It is held to the promise, and may have `withdraw`.
USERS_OWN = Traits(
    about="",
    sentence="",
    timing=Timing.NO_AS_YOU_GO,
    promise=Promise.TO_EPSILON,
    algorithm=None,
    chances=None,
    hears_of_leavers=True,
)
