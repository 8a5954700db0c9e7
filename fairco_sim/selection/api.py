"""Selection with no simulator."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fairco_sim.errors import InputError
from fairco_sim.selection import measures
from fairco_sim.selection.catalogue import CATALOGUE, RECOMMENDED
from fairco_sim.selection.policy import RunningPolicy
from fairco_sim.selection.spec import PolicyFactory, PolicySpec
from fairco_sim.selection.traits import Traits
from fairco_sim.selection.waitlist import Seats
from fairco_sim.values import Floats, Ints, settle_seed, whole


def make_policy(
    policy: str | PolicyFactory, k: int, seed: int | None = None, **options: Any
) -> RunningPolicy:
    """Make a policy that selects k candidates from those it is asked to consider.

    Each call of its `consider` is a separate candidate. A label that is still on hold is taken
    again, with a warning. Policies that hold everyone, and `top-k`, also have
    `withdraw(candidate)`, as does one of yours if you give it that method. Every one has
    `offers()`, which gives those offered a seat since it was last called.

    Args:
        policy: A built-in policy's name, or your own class, which is called with k and a generator.
        k: The number of seats.
        seed: Makes the selection repeatable.
        **options: The policy's options, such as `epsilon=0.05`.

    Returns:
        A `Policy`, good for one round.

    Raises:
        InputError: The name, k, the seed or an option is invalid.
    """
    rng = np.random.default_rng(None if seed is None else settle_seed(seed))
    return PolicySpec.of(policy, options).start(Seats(whole(k, 1, name="k")), rng)


def probabilities(
    scores: ArrayLike, k: int, policy: str | PolicyFactory = "offline-linear", **options: Any
) -> Floats:
    """Each candidate's exact chance of selection.

    Args:
        scores: One for each candidate, from 0 to 1.
        k: The number of seats.
        policy: A built-in policy's name, or your own class.
        **options: The policy's options, such as `slope=2`.

    Returns:
        An array in the order of `scores`. It sums to k, unless there are fewer candidates, or a
        bar or a wrong forecast leaves seats empty. With either, `scores` are in order of arrival.

    Raises:
        InputError: A score or an option is invalid, or the policy has no closed form.
    """
    spec = PolicySpec.of(policy, options)
    chances = spec.chances(_unit_array(scores, "scores"), whole(k, 1, name="k"))
    if chances is None:
        raise InputError(f"{spec.name} has no closed form. An audit estimates its chances.")
    return chances


def select(
    scores: ArrayLike,
    k: int,
    policy: str | PolicyFactory = "offline-linear",
    seed: int | None = None,
    **options: Any,
) -> Ints:
    """Select k candidates, who arrive in the order of `scores`. For a real draw, use `draw`.

    Args:
        scores: One for each candidate, from 0 to 1.
        k: The number of seats.
        policy: A built-in policy's name, or your own class.
        seed: Makes the selection repeatable.
        **options: The policy's options, such as `slope=2`.

    Returns:
        The indices of those selected, in rising order: everyone, if there are k or fewer. A bar
        or a wrong forecast can leave seats empty.

    Raises:
        InputError: A score or an option is invalid.
    """
    chooser = make_policy(policy, k, seed, **options)
    for index, score in enumerate(_unit_array(scores, "scores").tolist()):
        chooser.consider(index, score)
    return np.sort(np.array(chooser.close(), dtype=np.int64))


def policies() -> list[dict[str, Any]]:
    """Describe every built-in policy.

    Returns:
        A dict for each: its `name`, what it is `about`, whether it is `fair` on any scores, its
        `promise` and `timing` in words, the `most_on_hold`, and its `options` with their defaults.
        The few that an organiser should choose among come first, and say when in `choose_if`.
    """
    return [
        {
            "name": name,
            "about": kind.about,
            "choose_if": kind.choose_if or None,
            "fair": PolicySpec.recorded(name).is_fair,
            "promise": kind.promise.value,
            "timing": kind.timing.value,
            "most_on_hold": kind.bound_text,
            "options": dict.fromkeys(kind.keys) | kind.defaults,
        }
        for name, kind in sorted(CATALOGUE.items(), key=_rank_in_list)
    ]


def _rank_in_list(entry: tuple[str, Traits]) -> tuple[bool, bool]:
    return entry[0] != RECOMMENDED, not entry[1].choose_if


def linear_utility(scores: ArrayLike, probabilities: ArrayLike) -> float:
    """The cohort's expected total score.

    Args:
        scores: One for each candidate, from 0 to 1.
        probabilities: Their chances of selection, in the same order.

    Returns:
        The sum of score × probability.

    Raises:
        InputError: A value is outside 0 to 1, or the two differ in length.
    """
    return measures.linear_utility(*_paired(scores, probabilities))


def ratio_utility(scores: ArrayLike, probabilities: ArrayLike) -> float | None:
    """How well the candidate who is served worst does, for their score.

    Args:
        scores: One for each candidate, from 0 to 1.
        probabilities: Their chances of selection, in the same order.

    Returns:
        The smallest probability ÷ score, or None where no score is positive.

    Raises:
        InputError: A value is outside 0 to 1, or the two differ in length.
    """
    return measures.ratio_utility(*_paired(scores, probabilities))


def fairness_gap(scores: ArrayLike, probabilities: ArrayLike) -> float:
    """How far some chances are from treating similar scores alike.

    Args:
        scores: One for each candidate, from 0 to 1.
        probabilities: Their chances of selection, in the same order.

    Returns:
        The most by which two probabilities differ more than their scores do. 0 is fair.

    Raises:
        InputError: A value is outside 0 to 1, or the two differ in length.
    """
    return measures.fairness_gap(*_paired(scores, probabilities))


def _paired(scores: ArrayLike, probabilities: ArrayLike) -> tuple[Floats, Floats]:
    pair = _unit_array(scores, "scores"), _unit_array(probabilities, "probabilities")
    if len(pair[0]) != len(pair[1]):
        raise InputError(f"There are {len(pair[0])} scores but {len(pair[1])} probabilities.")
    return pair


def _unit_array(values: ArrayLike, name: str) -> Floats:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a list of numbers: {error}.") from None
    if array.ndim != 1:
        raise InputError(f"{name} must be a flat list of numbers, not of shape {array.shape}.")
    outside = np.flatnonzero(~((array >= 0) & (array <= 1)))
    if len(outside):
        raise InputError(f"{name}[{outside[0]}] is {array[outside[0]]}, not a number from 0 to 1.")
    return array
