"""What a comparison shows, in a sentence or two. It claims only what the intervals support."""

from typing import Any

import polars as pl

Estimate = dict[str, Any]


def tradeoff(estimates: pl.DataFrame) -> list[str]:
    return _hold_against_utility(estimates) + _shortfall(estimates)


def _shortfall(estimates: pl.DataFrame) -> list[str]:
    """A short hold is no bargain if it leaves seats empty."""
    rows = estimates.filter(figure="unfilled").sort("mean", maintain_order=True).to_dicts()
    if not rows or rows[-1]["mean"] == 0:
        return []
    fewest, most = rows[0], rows[-1]
    if fewest["mean"] == most["mean"]:
        return [f"On average {most['mean']:,.2f} seats stay unfilled."]
    return [
        f"Seats stay unfilled: on average {most['mean']:,.2f} with {most['label']}, "
        f"down to {fewest['mean']:,.2f} with {fewest['label']}."
    ]


def _hold_against_utility(estimates: pl.DataFrame) -> list[str]:
    holds, utilities, gaps = (
        {row["setting"]: row for row in estimates.filter(figure=name).drop_nulls("mean").to_dicts()}
        for name in ("hold_mean", "linear_utility", "fairness_gap")
    )
    if 0 not in holds:
        return ["The first setting has no holds to measure: nobody applied, or every round failed."]
    first = holds[0]
    if len(holds) == 1:
        return [f"The mean hold is {first['mean']:.3g} days{_interval(first)}."]
    if first["replications"] < 2:
        return ["One replication cannot tell a difference from luck. Ask for more."]

    kindest = min(holds.values(), key=lambda row: row["mean"])
    if kindest is first or not _differs(kindest):
        sentences = [
            f"Nothing here clearly shortens the mean hold of {first['label']}, "
            f"{first['mean']:.3g} days."
        ]
    else:
        utility = utilities.get(kindest["setting"])
        sentences = [
            f"{kindest['label']} has the shortest mean hold: {kindest['mean']:.3g} days, "
            f"{_change(kindest, 'shorter', 'longer')} than {first['label']}"
            f"{_utility_change(utility)}."
        ]
    named = [kindest["setting"]]
    best = max(utilities.values(), key=lambda row: round(row["mean"], 9), default=kindest)
    rival = utilities.get(kindest["setting"], best)
    if rival["mean"] < best["mean"] - 1e-9 and (_differs(best) or _differs(rival)):
        named.append(best["setting"])
        sentences.append(
            f"{best['label']} has the highest linear utility, {best['mean']:.4g}, "
            f"with a mean hold of {holds[best['setting']]['mean']:.3g} days."
        )
    sentences += [
        f"But {gap['label']} has a fairness gap of {gap['mean']:.2f}: "
        "some chances differ by that much more than their scores do."
        for setting in named
        if (gap := gaps.get(setting)) and gap["mean"] > 0.1
    ]
    return sentences


def _differs(row: Estimate) -> bool:
    low, high = row["difference_low"], row["difference_high"]
    return low is not None and (low > 1e-9 or high < -1e-9)


def _change(row: Estimate, less: str, more: str) -> str:
    base = row["mean"] - row["difference"]
    size = f"{100 * abs(row['difference']) / base:.3g}%" if base > 0 else f"{row['difference']:.3g}"
    return f"{size} {less if row['difference'] < 0 else more}"


def _utility_change(row: Estimate | None) -> str:
    if row is None or row["difference"] is None:
        return ""
    if not _differs(row):
        return ", with no clear change in linear utility"
    return f", with {_change(row, 'lower', 'higher')} linear utility"


def _interval(row: Estimate) -> str:
    return "" if row["low"] is None else f" (95% interval {row['low']:.3g} to {row['high']:.3g})"
