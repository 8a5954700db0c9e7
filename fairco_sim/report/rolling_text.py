"""A rolling round's steps, in words."""

from collections.abc import Mapping
from typing import Any

from fairco_sim.errors import count_of
from fairco_sim.lottery.rolling.results import Batch
from fairco_sim.report.digest import Digest, Table
from fairco_sim.report.draw_text import come_back, what_was_read

_MOST_IDS = 500


def batch_digest(batch: Batch) -> Digest:
    new, held = count_of(len(batch.new), "new applicant"), f"On hold: {len(batch.held):,}."
    if batch.fingerprint is None:
        title, findings = "Dry run", [f"{new}. Nothing was drawn.", _ids("New", batch.new)]
    elif batch.due:
        title, findings = "Committed", [f"{new}.", come_back(batch.due)]
    else:
        told = _ids(f"{len(batch.rejected):,} can be told no today", batch.rejected)
        title, findings = "Drawn", [f"{new}.", told or "Nobody can be told no yet.", held]
    has_scores = "best" in (batch.reading or {})
    return Digest(
        title=title,
        subtitle=f"batch {batch.batch}",
        read=what_was_read(batch.reading),
        findings=findings,
        warnings=batch.notes,
        tables=[_newcomers(batch)]
        if batch.fingerprint is None and batch.new and has_scores
        else [],
    )


def _newcomers(batch: Batch) -> Table:
    shown, more = batch.new[:_MOST_IDS], len(batch.new) - _MOST_IDS
    rows = [[name, f"{batch.scores[name]:.9g}"] for name in shown]
    note = f"And {more:,} more, with --json." if more > 0 else ""
    return Table("Their scores", ["Id", "Score"], rows, note)


def status_digest(status: Mapping[str, Any]) -> Digest:
    findings = [
        f"Applied: {status['candidates']:,}. Told no: {status['rejections']:,}. "
        f"Withdrew: {len(status['withdrawn']):,}."
    ]
    if status["closed"]:
        findings.append(f"Seats filled: {len(status['cohort']):,} of {status['seats']:,}.")
        lists = {"The cohort": status["cohort"], "The waitlist, in order": status["waitlist"]}
    else:
        findings.append(f"On hold: {len(status['held']):,}, of at most {status['hold_bound']:,}.")
        findings += [come_back(status["due"])] if status["due"] else []
        lists = {"On hold": status["held"]}
    reserve = status["places"] - status["seats"]
    return Digest(
        title="Closed round" if status["closed"] else "Open round",
        subtitle=f"{status['policy']} · {count_of(status['seats'], 'seat')} · waitlist {reserve:,}",
        findings=findings,
        warnings=status["notes"],
        tables=[
            Table(title, ["Id"], [[name] for name in ids]) for title, ids in lists.items() if ids
        ],
    )


def withdrawal_line(promoted: list[str], status: Mapping[str, Any]) -> str:
    if not status["closed"]:
        return "Recorded. The draw is not told: a seat that they win passes down any waitlist."
    empty = status["seats"] - len(status["cohort"])
    unfilled = f" The waitlist is used up, with {count_of(empty, 'seat')} empty." * bool(empty)
    return f"Recorded. {_ids('Offer a seat to', promoted) or 'No seat changes hands.'}{unfilled}"


def _ids(lead: str, ids: list[str]) -> str:
    more = f" and {len(ids) - _MOST_IDS:,} more" if len(ids) > _MOST_IDS else ""
    return f"{lead}: {', '.join(ids[:_MOST_IDS])}{more}." if ids else ""
