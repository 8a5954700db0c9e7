"""Sweeps, comparisons and audits, in words and tables."""

from typing import Any

from fairco_sim.errors import count_of, listing
from fairco_sim.experiments.audits import Audit
from fairco_sim.experiments.settings import label
from fairco_sim.experiments.sweeps import Sweep
from fairco_sim.report.digest import (
    NOTHING,
    Digest,
    Headline,
    Recipe,
    Table,
    days,
    figure,
    policy_name,
)
from fairco_sim.report.round_text import LABELS, MOST_ROWS

Entry = dict[str, Any]

# Two narrow tables, since one wide one would not fit a terminal.
_WAITING = ("hold_mean", "hold_p90", "peak_on_hold", "hold_vs_floor", "wait_mean")
_RESULT = ("withdrew", "unfilled", "linear_utility", "ratio_utility", "fairness_gap")
SHOWN = (*_WAITING, *_RESULT)


def sweep_digest(sweep: Sweep) -> Digest:
    summary = sweep.summary
    entries = [entry for entry in summary["settings"] if entry["figures"]]
    noun = "policy" if summary["kind"] == "comparison" else "setting"
    note = "Means ± half the 95% interval, with no ± where every round agreed."
    if len(entries) > MOST_ROWS:
        note += f" The first {MOST_ROWS} of {len(entries):,} settings: results.csv has them all."
    tables = [
        _table("How long do people wait?", noun, entries, _WAITING, "mean", note),
        _table("What comes of it?", noun, entries, _RESULT, "mean", note),
    ]
    if len(entries) > 1 and entries[0] is summary["settings"][0]:
        paired = f"Differences from {entries[0]['label']}, on the same pools"
        tables += [
            _table(paired, noun, entries[1:], _WAITING, "difference", ""),
            _table(
                "",
                noun,
                entries[1:],
                _RESULT,
                "difference",
                "Mean differences, ± half of the 95% interval.",
            ),
        ]
    command = (
        "fairco sweep scenario.yaml --settings settings.yaml "
        f"--replications {summary['replications']} --seed {summary['seed']}"
    )
    settings = [entry["settings"] for entry in summary["settings"]]
    return Digest(
        title=f"{summary['scenario']['name']}: {summary['kind']}",
        subtitle=f"{count_of(summary['replications'], 'replication')} of each {noun} · "
        f"seed {summary['seed']}",
        findings=summary["findings"],
        warnings=[*_failures(summary["failures"]), *summary["notes"]],
        headlines=_extremes(entries),
        tables=tables if entries else [],
        recipes=[
            Recipe(command, summary["seed"], summary["version"], summary["scenario"], settings)
        ],
    )


def audit_digest(audit: Audit) -> Digest:
    summary = audit.summary
    failed = [check for check in summary["checks"] if check["passed"] is False]
    skipped = sum(check["passed"] is None for check in summary["checks"])
    verdict = f"fails on {' and '.join(check['name'] for check in failed)}" if failed else "passes"
    if skipped and not failed:
        verdict += f", though {count_of(skipped, 'check')} could not be made"
    words = {True: "pass", False: "FAIL", None: "not made"}
    rows = [[c["name"].capitalize(), words[c["passed"]], c["detail"]] for c in summary["checks"]]
    bias = f"{100 * summary['detectable_bias']:.2g} points"
    command = f"fairco audit scenario.yaml --draws {summary['draws']} --seed {summary['seed']}"
    return Digest(
        title=f"{summary['scenario']['name']}: audit",
        subtitle=f"{policy_name(summary['scenario']['policy'])} · seed {summary['seed']}",
        findings=[
            f"{summary['policy']} {verdict}.",
            f"A bias of {bias} in one person's chance would show nine times in ten, and a smaller "
            f"one might not. A sound policy fails at most one audit in "
            f"{1 / summary['false_alarm_rate']:,.0f}.",
        ],
        headlines=[
            Headline("Verdict", "Fails" if failed else "Passes"),
            Headline(
                "Draws", figure(summary["draws"]), f"on one pool of {summary['candidates']:,}"
            ),
            Headline("Smallest bias it can detect", bias),
        ],
        tables=[Table("Checks", ["Check", "Result", "What was found"], rows, text_columns=3)],
        recipes=[Recipe(command, summary["seed"], summary["version"], summary["scenario"])],
    )


def _table(
    title: str, noun: str, entries: list[Entry], figures: tuple[str, ...], value: str, note: str
) -> Table:
    rows = [
        [entry["label"], *(_with_margin(entry["figures"][name], value) for name in figures)]
        for entry in entries[:MOST_ROWS]
    ]
    return Table(title, [noun.title(), *(LABELS[name][0] for name in figures)], rows, note)


def _with_margin(estimate: Entry, value: str) -> str:
    middle, high = estimate[value], estimate["high" if value == "mean" else "difference_high"]
    if middle is None:
        return NOTHING
    shown = f"{middle:.4f}" if 5e-5 < abs(middle) < 0.01 else figure(middle)
    sign = "+" if value == "difference" and middle > 1e-9 else ""
    if high is None or high - middle < 1e-9:
        return sign + shown
    # The margin has the mean's decimals, rounded up so that it never reads as exact.
    decimals = len(shown.partition(".")[2])
    return f"{sign}{shown} ±{max(high - middle, 10**-decimals):,.{decimals}f}"


def _extremes(entries: list[Entry]) -> list[Headline]:
    headlines = []
    for title, name, best, word in (
        ("Shortest mean hold", "hold_mean", min, days),
        ("Lowest peak on hold", "peak_on_hold", min, figure),
        ("Highest linear utility", "linear_utility", max, figure),
    ):
        means = {entry["label"]: entry["figures"][name]["mean"] for entry in entries}
        known = {key: round(mean, 9) for key, mean in means.items() if mean is not None}
        if len(set(known.values())) > 1:
            value = best(known.values())
            winners = [key for key, mean in known.items() if mean == value]
            headlines.append(Headline(title, word(value), listing(winners, 3)))
    return headlines


def _failures(failures: list[Entry]) -> list[str]:
    lines = [
        f"{label(failure['settings'])}, seed {failure['seed']}: {failure['error']}"
        for failure in failures[:5]
    ]
    heading = f"{count_of(len(failures), 'replication')} failed, and the figures leave them out."
    return [heading, *lines] if failures else []
