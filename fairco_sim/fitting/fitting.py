"""Fits each part of a scenario to a history, and says which parts are guesses."""

import numpy as np
import polars as pl

from fairco_sim.errors import InputError, quote
from fairco_sim.fitting.draft import Fit, Part
from fairco_sim.fitting.shapes import Fitted, fit_arrivals, fit_patience, fit_scores
from fairco_sim.history.history import History
from fairco_sim.values import Floats
from fairco_sim.wording import days, percent, short

_FEWEST = 5  # of anything, to fit a curve to
_MANY_ANSWERED_EARLY = 0.2


def fit_history(history: History) -> Fit:
    if not isinstance(history, History):
        raise InputError(
            f"expected a history, as `analyze` gives for an export, not {quote(history)}."
        )
    if len(history.candidates) < _FEWEST:
        raise InputError(f"It takes at least {_FEWEST} applications to fit a scenario.")
    times, window = _arrival_times(history.candidates["arrived"].to_numpy())
    counts = history.summary.get("undated") or history.summary
    parts = {
        "arrivals": _curve_part(fit_arrivals(times, window), "When people apply"),
        "scores": _scores(history),
        "patience": _patience(history),
        "accepts": _accepts(counts.get("accepted", 0), counts.get("declined", 0)),
        "cohort": _cohort(counts.get("accepted", 0), history),
        "waitlist": Part(
            2 * counts.get("declined", 0), "a waitlist replaces those who decline or leave.", True
        ),
        "policy": _policy(history),
    }
    return Fit(history, window, parts)


def _arrival_times(times: Floats) -> tuple[Floats, float]:
    """With bare dates, each day's applications are spread over it."""
    if times[-1] == 0 or not np.allclose(times, np.rint(times), atol=1e-6, rtol=0):
        return times, float(times[-1])
    first, last = (np.rint(times).searchsorted(np.rint(times), side) for side in ("left", "right"))
    return np.rint(times) + (np.arange(len(times)) - first + 0.5) / (last - first), round(
        times[-1]
    ) + 1


def _curve_part(curve: Fitted, what: str, more: str = "") -> Part:
    points = short(100 * curve.distance)
    comment = f"{what}: {curve.spec['kind']}, which stays within {points} points of the real curve."
    return Part(curve.spec, comment + more, curve=curve)


def _scores(history: History) -> Part:
    people = history.candidates
    scores = people["score"].drop_nulls().to_numpy() if "score" in people.columns else np.empty(0)
    if len(scores) < _FEWEST:
        return Part({"kind": "beta", "a": 3, "b": 3}, "the file has no scores to fit.", True)
    return _curve_part(
        fit_scores(scores, history.scale), "Their scores", " They are taken as true merit."
    )


def _patience(history: History) -> Part:
    left = (history.candidates["outcome"] == "withdrew").to_numpy()
    if left.sum() < _FEWEST:
        why = f"only {left.sum()} withdrew" if left.any() else "it shows no withdrawals"
        return Part(
            None, f"the file says nothing of patience, since {why}. Here nobody gives up.", True
        )
    curve = fit_patience(history.candidates["wait"].to_numpy(), left)
    beyond = "nobody more gives up" if curve.spec["kind"] == "empirical" else "it is extrapolated"
    more = (
        f" It allows for those who were answered first. The file says little beyond "
        f"{days(curve.at[-1])}, where {beyond}."
    )
    return _curve_part(curve, "When people give up", more)


def _accepts(accepted: int, declined: int) -> Part:
    if declined == 0:
        return Part(1, "the file shows no offer being turned down.", True)
    share = accepted / (accepted + declined)
    return Part(
        round(share, 4), f"{percent(share)} of {accepted + declined:,} offers were accepted."
    )


def _cohort(accepted: int, history: History) -> Part:
    if accepted == 0:
        return Part(
            max(1, len(history.candidates) // 10), "the file does not say who got a seat.", True
        )
    waiting = 0 if "undated" in history.summary else history.summary["still_waiting"]
    more = f" {waiting:,} are still waiting, so there may be more." if waiting else ""
    return Part(accepted, f"Seats: as many as were accepted.{more}")


def _policy(history: History) -> Part:
    guess = Part("offline-top-k", "common practice, which takes the best at the close.", True)
    people = history.candidates
    answered = people.filter(~pl.col("outcome").is_in(["withdrew", "waiting"]))
    days = (answered["arrived"] + answered["wait"]).to_numpy()
    early = np.count_nonzero(days < people["arrived"].to_numpy().max()) / max(1, len(days))
    if early < _MANY_ANSWERED_EARLY:
        return guess
    return guess._replace(
        caution=f"In your file, {percent(early)} of answers came before the last application, but "
        "offline-top-k answers nobody until the close. Add the stages or the policy by which you "
        "answer early, or it will overstate your waits, and what a lottery would save."
    )
