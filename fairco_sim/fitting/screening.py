"""The applicants' merit, and the stages that pass people by it."""

from statistics import NormalDist

import numpy as np

from fairco_sim.fitting.draft import Part, curve_part
from fairco_sim.fitting.shapes import FEWEST, fit_scores, rounded
from fairco_sim.fitting.stages import Stage
from fairco_sim.records.timeline import Timeline
from fairco_sim.selection.width import length_of
from fairco_sim.values import Flags, Floats, from_unit
from fairco_sim.wording import rough_percent, short

_SAMPLE = 20_000
# The share of a screen's variance that is merit: about half, at NeurIPS 2014 (Cortes and Lawrence).
_RELIABILITY = 0.5


def fit_merit(people: Timeline, stages: list[Stage]) -> Part:
    """It also gives a `bar` to each of the `stages` that passed better people, and may add some."""
    scored, rng = ~np.isnan(people.scores), np.random.default_rng(1)
    if scored.sum() < FEWEST:
        return Part({"kind": "beta", "a": 3, "b": 3}, "the file has no scores to fit.", [""])
    if screen := _screen_before_scoring(people, scored, stages):
        part, sample = _behind_a_screen(people, screen, rng)
    else:
        curve = fit_scores(people.scores[scored], people.scale)
        part = curve_part(curve, "Their scores", " They are taken as true merit.")
        sample = rng.choice(people.scores[scored], _SAMPLE)

    for stage in stages:
        if stage.failed.any() and stage.passed.any() and scored[stage.passed].mean() > 0.5:
            sample = _pass_by_merit(stage, people, sample, rng, is_screen=stage is screen)
    if any("noise" in stage.keys for stage in stages):
        nobody, comment = np.zeros_like(scored), "The draw sees the score, not an earlier review."
        stages.append(Stage("final-score", {"noise": 0}, comment, ~nobody, nobody))
    return part


def _screen_before_scoring(people: Timeline, scored: Flags, stages: list[Stage]) -> Stage | None:
    """The last stage that turned people down unscored. None if scores are missing by chance."""
    lost = people.heard & ~people.offered
    if not lost.any() or not people.offered.any():
        is_screened = bool(lost.any()) and scored[lost].mean() < 0.8
    else:
        is_screened = scored[lost].mean() < scored[people.offered].mean() - 0.15
    if not is_screened:
        return None
    screens = [each for each in stages if each.failed.any() and scored[each.failed].mean() < 0.5]
    if not screens or scored[screens[-1].passed].mean() <= 0.5:
        came = lost & (sum(each.failed for each in stages) == 0)
        comment = "Those with no score are taken to have been screened out."
        stages.append(Stage("unseen-screen", {}, comment, scored & (came | ~lost), came & ~scored))
        return stages[-1]
    return screens[-1]


def _behind_a_screen(
    people: Timeline, screen: Stage, rng: np.random.Generator
) -> tuple[Part, Floats]:
    """The normal curve of which those who passed would be the top, under a noisy screen."""
    seen, normal = people.scores[screen.passed & ~np.isnan(people.scores)], NormalDist()
    share = min(0.999, max(0.001, screen.share))
    bar = normal.inv_cdf(1 - share)
    lift = normal.pdf(bar) / share  # of the passers' mean, in standard deviations of the screen
    sd = max(0.01, seen.std()) / np.sqrt(1 - _RELIABILITY * lift * (lift - bar))
    mean = float(np.clip(seen.mean() - np.sqrt(_RELIABILITY) * sd * lift, 0, 1))
    sample = rng.normal(mean, sd, 3 * _SAMPLE)
    spec = {
        "kind": "normal",
        "mean": rounded(from_unit(mean, people.scale)),
        "sd": rounded(sd * length_of(people.scale)),
    }
    scored = float(np.mean(~np.isnan(people.scores)))
    comment = (
        f"only {rough_percent(scored)} have a score, with a mean of "
        f"{short(from_unit(seen.mean(), people.scale))}. This is what everyone's would be, if "
        f"{screen.name} passed the better ones and was half noise."
    )
    screen.guesses.append("noise")
    return Part(spec, comment, ["mean", "sd"]), sample[(sample >= 0) & (sample <= 1)]


def _pass_by_merit(
    stage: Stage, people: Timeline, merit: Floats, rng: np.random.Generator, is_screen: bool
) -> Floats:
    """With as much noise as gives those who pass their real mean score. It returns them."""
    passers, failers = (
        people.scores[each & ~np.isnan(people.scores)] for each in (stage.passed, stage.failed)
    )
    if not is_screen:
        spread = np.append(passers, failers).std()
        error = spread * np.sqrt(1 / len(passers) + 1 / max(1, len(failers)))
        if len(failers) < FEWEST or passers.mean() - failers.mean() <= 2 * error:
            return merit
    merit = rng.choice(merit, _SAMPLE)
    errors, low, high = rng.standard_normal(_SAMPLE), 0.002, 0.5
    for _ in range(12):
        noise = (low * high) ** 0.5
        reviews = np.clip(merit + noise * errors, 0, 1)
        passed = reviews >= (bar := np.quantile(reviews, 1 - stage.share))
        low, high = (noise, high) if merit[passed].mean() > passers.mean() else (low, noise)
    stage.keys["noise"] = rounded(noise * length_of(people.scale), 3)
    if not stage.passes_the_best:
        stage.keys["bar"] = rounded(from_unit(float(bar), people.scale), 5)
        if passed.mean() > 1.02 * stage.share:  # many tie at an end of the scale
            stage.keys["passes"] = rounded(stage.share / passed.mean())
    stage.comment += f" The better {rough_percent(stage.share)} pass, by a noisy review."
    return np.asarray(merit[passed])
