"""The applicants' side of a round: when they come, how long they wait, and what they reply."""

import math

import numpy as np

from fairco_sim.fitting.draft import Part, curve_part
from fairco_sim.fitting.round import Round
from fairco_sim.fitting.shapes import FEWEST, fit_arrivals, fit_duration, fit_patience, rounded
from fairco_sim.records.timeline import Outcome, Timeline
from fairco_sim.wording import days, percent


def fit_applicants(round: Round, counts: dict[str, int]) -> dict[str, Part]:
    """`counts` has how many had each outcome."""
    return {
        "arrivals": curve_part(fit_arrivals(round.arrivals, round.window), "When people apply"),
        "patience": _patience(round.people),
        "accepts": _accepts(counts.get("accepted", 0), counts.get("declined", 0)),
    }


def _patience(people: Timeline) -> Part:
    left = people.has(Outcome.WITHDREW)
    if left.sum() < FEWEST:
        why = f"only {left.sum()} withdrew" if left.any() else "it shows no withdrawals"
        return Part(
            None, f"the file says nothing of patience, since {why}. Here nobody gives up.", [""]
        )
    curve = fit_patience(people.wait, left)
    beyond = "nobody more gives up" if curve.spec["kind"] == "empirical" else "it is extrapolated"
    more = (
        f" It allows for those who were answered first. The file says little beyond "
        f"{days(curve.at[-1])}, where {beyond}."
    )
    return curve_part(curve, "When people give up", more)


def _accepts(accepted: int, declined: int) -> Part:
    if declined == 0:
        return Part(1, "the file shows no offer being turned down.", [""])
    share = accepted / (accepted + declined)
    return Part(
        round(share, 4), f"{percent(share)} of {accepted + declined:,} offers were accepted."
    )


def fit_reply(round: Round) -> dict[str, Part]:
    people, close = round.people, round.close
    took = (people.finished - people.answered)[people.offered]
    if np.count_nonzero(took) >= max(1, len(took) / 2):
        return {"reply": Part(fit_duration(took), "From an offer to its reply.")}
    if (
        not close
        or len(late := people.answered[people.heard & (people.answered > close.ended)]) == 0
    ):
        return {}
    # The waitlist hears no once all have replied. The slowest of n takes ln n + 0.58 means.
    slowest = np.quantile(late, 0.75) - close.at - round.mailing / 2
    mean = max(0.01, slowest) / (math.log(max(1, len(took))) + 0.58)
    comment = "the file has no dates of replies. These keep the waitlist waiting as long as yours."
    return {"reply": Part({"kind": "exponential", "mean": rounded(mean, 3)}, comment, [""])}
