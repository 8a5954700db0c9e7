"""The simplest shape that follows a real curve: of arrivals, scores, patience or a duration."""

import math
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy  # which loads each slow submodule only when it is used

from fairco_sim.values import Flags, Floats, Ints, from_unit

Curve = Callable[[Floats], Any]  # the share at or below each value
Spec = dict[str, Any]

FEWEST = 5  # of anything, to fit a curve to

_SAMPLE = 20_000  # likelihoods are maximised on so many values, at most
_MOST_POINTS = 80
_SECOND = 1 / 86_400
_CLOSE_ENOUGH = 0.02  # even where there is so much data that a smaller miss is no accident


class Fitted(NamedTuple):
    spec: Spec  # as a scenario takes it
    at: Floats
    real: Floats
    fitted: Floats

    @property
    def distance(self) -> float:
        """The most by which the two cumulative shares differ."""
        return float(np.abs(self.real - self.fitted).max())


def fit_arrivals(times: Floats, window: float) -> Fitted:
    n, (at, real) = len(times), _steps_of(times)
    if window == 0:
        return Fitted({"kind": "batches", "at": [0], "count": n}, at, real, real)
    allowed = max(_CLOSE_ENOUGH, 1.36 / math.sqrt(n))  # Kolmogorov's 5% bound
    for spec, curve in _arrival_shapes(at, real, window):
        if (shape := Fitted(spec | {"count": n}, at, real, curve(at))).distance <= allowed:
            return shape
    # No step can be instant, so a rush at one instant gets a second.
    edges, shares = _simplified(np.r_[0, at, window], np.r_[0, real, 1], 0.01)
    durations = np.maximum(np.diff(edges), _SECOND)
    steps = [
        {"duration": rounded(days, 7), "rate": rounded(n * share / days)}
        for days, share in zip(durations, np.diff(shares), strict=True)
    ]
    spec = {"kind": "piecewise", "count": n, "steps": steps}
    return Fitted(spec, at, real, _along(at, real, edges, shares))


def _arrival_shapes(at: Floats, real: Floats, window: float) -> Iterator[tuple[Spec, Curve]]:
    def deadline(t: Floats, width: float) -> Any:
        return np.log((window + width) / (window + width - t)) / np.log1p(window / width)

    def opening(t: Floats, half_life: float, steady: float) -> Any:
        rush = np.expm1(-math.log(2) * t / half_life) / np.expm1(-math.log(2) * window / half_life)
        return steady * t / window + (1 - steady) * rush

    def best(curve: Any, start: list[float], low: list[float], high: list[float]) -> list[float]:
        some = _some(len(at), 2000)

        def errors(guess: Any) -> Any:
            return curve(at[some], *guess) - real[some]

        found = scipy.optimize.least_squares(errors, start, bounds=(low, high))
        return [rounded(value, 3) for value in found.x]

    yield {"kind": "poisson"}, lambda t: t / window
    (width,) = best(deadline, [window / 30], [window * 1e-6], [window * 100])
    yield {"kind": "deadline-rush", "width": width}, lambda t: deadline(t, width)
    half, steady = best(opening, [window / 10, 0.2], [window * 1e-5, 0], [window * 10, 1])
    steady = round(steady, 3)
    yield (
        {"kind": "opening-rush", "half_life": half, "steady": steady},
        lambda t: opening(t, half, steady),
    )


def fit_scores(scores: Floats, scale: tuple[float, float] | None) -> Fitted:
    """`scores` are on 0 to 1. The result is on the scale."""
    shown = np.sort(from_unit(scores, scale)).round(9)
    at, real = _steps_of(shown)
    values, counts = np.unique(shown, return_counts=True)
    if len(values) <= 12 and len(values) < len(scores) / 3:
        spec = {"kind": "choice", "values": values.tolist(), "weights": counts.tolist()}
        return Fitted(spec, at, real, real)
    (worst, best), allowed = scale or (0, 1), max(_CLOSE_ENOUGH, 1.36 / math.sqrt(len(scores)))
    unit = (at - worst) / (best - worst)
    shapes = []
    for spec, curve in _score_shapes(np.sort(scores)[_some(len(scores), _SAMPLE)], worst, best):
        shape = Fitted(spec, at, real, curve(unit) if worst < best else 1 - curve(unit))
        shapes += [shape] * (shape.distance <= allowed)
    if shapes:
        return min(shapes, key=lambda each: (len(each.spec), each.distance))
    edges, shares = _simplified(at, real, 0.01)
    return Fitted(_empirical(edges, shares), at, real, _along(at, real, edges, shares))


def _score_shapes(scores: Floats, worst: float, best: float) -> Iterator[tuple[Spec, Curve]]:
    yield {"kind": "uniform"}, lambda x: x
    mean, variance = float(scores.mean()), float(scores.var())
    if not 1e-6 < variance < mean * (1 - mean) - 1e-6:
        return
    size = mean * (1 - mean) / variance - 1
    a, b = rounded(mean * size, 3), rounded((1 - mean) * size, 3)
    yield {"kind": "beta", "a": a, "b": b}, scipy.stats.beta(a, b).cdf

    def truncated(mean: float, sd: float) -> Any:
        return scipy.stats.truncnorm(-mean / sd, (1 - mean) / sd, mean, sd)

    def misfit(guess: Any) -> float:
        return -float(truncated(*guess).logpdf(scores).sum())

    start, bounds = [mean, math.sqrt(variance)], [(0, 1), (1e-4, 1)]
    centre, sd = scipy.optimize.minimize(misfit, start, bounds=bounds).x
    shown = {
        "mean": rounded(worst + centre * (best - worst)),
        "sd": rounded(sd * abs(best - worst)),
    }
    yield {"kind": "normal", **shown}, truncated(centre, sd).cdf


def fit_patience(wait: Floats, left: Flags) -> Fitted:
    """Most people were answered before they would have left, so theirs is censored."""
    days, at_risk, stayed, error = _kaplan_meier(wait, left)
    # The curve's far end rests on a handful of people, and says little.
    shown = (at_risk >= min(10, len(wait) / 2)) | (days <= np.median(wait[left]))
    at, allowed = days[shown].repeat(2), np.maximum(_CLOSE_ENOUGH, 3 * error[shown].repeat(2))
    real = 1 - np.append(1, stayed[shown].repeat(2))[:-1]
    for spec, curve in _patience_shapes(wait, left):
        if (np.abs(curve(at) - real) <= allowed).all():
            return Fitted(spec, at, real, curve(at))
    edges, shares = _simplified(at, real, 0.005)
    return Fitted(_empirical(edges, shares), at, real, _along(at, real, edges, shares))


def fit_duration(days: Floats, is_over: Flags | None = None) -> Spec | float:
    """Those that are not over were cut short. A queue hangs on the mean, so any shape keeps it."""
    is_over = np.ones(len(days), dtype=bool) if is_over is None else is_over
    if np.ptp(days[is_over]) <= 0.01 * (typical := days[is_over].mean()) + _SECOND:
        return rounded(typical)
    decimals = 2 - math.floor(math.log10(typical))  # finer detail would only lengthen the file
    times, _, left, _ = _kaplan_meier(days.round(decimals), is_over)
    weights = -np.diff(np.append(left[:-1], 0), prepend=1)  # what is left ends with the last
    times, weights = times[weights > 0], weights[weights > 0]
    at, real = times.repeat(2), np.append(0, np.cumsum(weights).repeat(2))[:-1]
    mean, allowed = float(times @ weights), max(_CLOSE_ENOUGH, 0.8 / math.sqrt(is_over.sum()))
    reach = math.sqrt(3 * (times - mean) ** 2 @ weights)
    if 0 < reach <= mean and np.abs((at - mean + reach) / 2 / reach - real).max() <= allowed:
        return {"kind": "uniform", "low": rounded(mean - reach), "high": rounded(mean + reach)}
    if np.abs(-np.expm1(-at / mean) - real).max() <= allowed:
        return {"kind": "exponential", "mean": rounded(mean)}
    for tolerance in allowed / 2 ** np.arange(1, 6):
        edges, shares = _simplified(at, real, tolerance)
        if abs((edges[1:] + edges[:-1]) @ np.diff(shares) / 2 - mean) <= 0.02 * mean:
            break
    return _empirical(edges, shares, digits=4)


def _kaplan_meier(times: Floats, is_over: Flags) -> tuple[Floats, Ints, Floats, Floats]:
    """Each time, how many lasted that long, and the share that last longer, with its error."""
    days, place, leaving = np.unique(times, return_inverse=True, return_counts=True)
    ending = np.bincount(place[is_over], minlength=len(days))
    at_risk = len(times) - np.cumsum(leaving) + leaving
    left = np.cumprod(1 - ending / at_risk)
    error = left * np.sqrt(np.cumsum(ending / at_risk / np.maximum(at_risk - ending, 1)))
    return days, at_risk, left, error


def _patience_shapes(wait: Floats, left: Flags) -> list[tuple[Spec, Curve]]:
    """The best first, by the Bayesian information criterion, which charges for each parameter."""
    mean = float(max(wait.sum(), 1e-4) / left.sum())
    order = np.lexsort((wait, left))[_some(len(wait), _SAMPLE)]
    days, gone = np.maximum(wait[order], 1e-4), left[order]
    data = scipy.stats.CensoredData.right_censored(days, ~gone)
    families: list[tuple[Spec, Any]] = [
        ({"kind": "exponential", "mean": mean}, scipy.stats.expon(scale=mean))
    ]
    with warnings.catch_warnings(action="ignore"):
        shape, _, scale = scipy.stats.weibull_min.fit(data, 1, floc=0, scale=mean)
        families.append(
            (
                {"kind": "weibull", "shape": shape, "scale": scale},
                scipy.stats.weibull_min(shape, scale=scale),
            )
        )
        sigma, _, median = scipy.stats.lognorm.fit(data, 1, floc=0, scale=mean)
        lognormal = scipy.stats.lognorm(sigma, scale=median)
        families.append(
            ({"kind": "lognormal", "median": median, "p90": lognormal.ppf(0.9)}, lognormal)
        )

        def cost(family: tuple[Spec, Any]) -> float:
            spec, law = family
            likelihood = law.logpdf(days[gone]).sum() + law.logsf(days[~gone]).sum()
            return float(len(spec) * math.log(max(2, gone.sum())) - 2 * likelihood)

        families.sort(key=cost)
    return [
        ({key: value if key == "kind" else rounded(value) for key, value in spec.items()}, law.cdf)
        for spec, law in families
        if _is_sane(spec)
    ]


def _is_sane(spec: Spec) -> bool:
    return spec.get("shape", 1) >= 0.05 and all(
        1e-6 < spec[key] < 1e6 for key in spec if key != "kind"
    )


def _steps_of(ordered: Floats) -> tuple[Floats, Floats]:
    """A cumulative curve, with a point at the foot of each step and one at its top."""
    values, counts = np.unique(ordered, return_counts=True)
    return values.repeat(2), np.append(0, np.cumsum(counts).repeat(2))[:-1] / len(ordered)


def _simplified(at: Floats, shares: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """The few points whose straight lines stay this close to a curve."""
    kept = [0, len(at) - 1]
    while len(kept) < _MOST_POINTS:
        misses = np.abs(_along(at, shares, at[kept], shares[kept]) - shares)
        if misses.max() <= tolerance:
            break
        kept = sorted([*kept, int(misses.argmax())])
    return at[kept], shares[kept]


def _along(at: Floats, real: Floats, edges: Floats, shares: Floats) -> Floats:
    """A line through points, at each of `at`. Where it is upright, as near to `real` as it goes."""
    top = np.interp(at, edges, shares)
    foot = np.interp(-at, -edges[::-1], shares[::-1])
    return np.asarray(np.clip(real, foot, top))


def _empirical(edges: Floats, shares: Floats, digits: int = 6) -> Spec:
    return {
        "kind": "empirical",
        "values": [rounded(x, digits) for x in edges],
        "shares": shares.round(4).tolist(),
    }


def _some(count: int, most: int) -> Any:
    return np.linspace(0, count - 1, min(count, most)).astype(int)


def rounded(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}")
