"""A rolling round's steps, in words."""

from collections.abc import Iterator, Mapping
from typing import Any

from fairco_sim.errors import count_of
from fairco_sim.lottery.rolling.results import Batch
from fairco_sim.report.digest import Digest, Table
from fairco_sim.report.draw_text import come_back, what_was_read

Status = Mapping[str, Any]  # as `Round.status` gives it

_MOST_IDS = 500
_SETTLES = (
    "When the last seat is accepted, the waitlist is told no, unless you give --keep-waitlist."
)


def batch_digest(batch: Batch) -> Digest:
    new = count_of(len(batch.new), "new applicant")
    new += f", and {len(batch.corrected):,} entered again after a correction" * bool(
        batch.corrected
    )
    if batch.fingerprint is None:
        title, findings = "Dry run", [f"{new}. Nothing was drawn.", _ids("New", batch.new)]
    elif not (batch.new or batch.corrected):
        title, findings = "Updated", ["The kept columns are up to date. Nothing was drawn."]
    elif batch.due:
        title, findings = "Committed", [f"{new}.", come_back(batch.due)]
    else:
        title, findings = "Drawn", [f"{new}.", *filter(None, _answers(batch))]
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


def _answers(batch: Batch) -> Iterator[str]:
    yield _ids(f"{len(batch.offered):,} can be told yes today", batch.offered)
    if batch.waitlisted is not None:
        yield _ids("At the end of the waitlist, in this order", batch.waitlisted)
        return
    told = _ids(f"{len(batch.rejected):,} can be told no today", batch.rejected)
    yield told or "Nobody can be told no yet."
    if batch.too_late:
        yield f"Of those, {len(batch.too_late):,} found the round full, and had no chance."
    yield f"On hold: {len(batch.held):,}."


def _newcomers(batch: Batch) -> Table:
    shown, more = batch.new[:_MOST_IDS], len(batch.new) - _MOST_IDS
    rows = [[name, f"{batch.scores[name]:.9g}"] for name in shown]
    note = f"And {more:,} more, with --json." if more > 0 else ""
    return Table("Their scores", ["Id", "Score"], rows, note)


def status_digest(status: Status) -> Digest:
    findings = [
        f"Applied: {status['candidates']:,}. Told no: {status['rejections']:,}. "
        f"Withdrew: {len(status['withdrawn']):,}."
    ]
    lists = {"Offered, with no reply yet": status["offered"], "Accepted": status["accepted"]}
    if status["closed"]:
        lists["The waitlist, in order"] = status["waitlist"]
    else:
        findings.append(f"On hold: {len(status['held']):,}, of at most {status['hold_bound']:,}.")
        lists["On hold"] = status["held"]
    findings += [seats_line(status)] * bool(status["closed"] or status["cohort"])
    findings += ["The round is full: more have applied than it had room for."] * status["full"]
    findings += filter(None, [_ids("Corrected, and waiting for a draw", status["corrected"])])
    findings += [come_back(status["due"])] if status["due"] else []
    terms = [
        status["policy"],
        count_of(status["seats"], "seat"),
        f"waitlist {status['waitlist_places']:,}",
    ]
    return Digest(
        title="Closed round" if status["closed"] else "Open round",
        subtitle=" · ".join(
            [*terms, *[count_of(status["extra"], "extra offer")] * bool(status["extra"])]
        ),
        findings=findings,
        warnings=status["notes"],
        tables=[
            Table(title, ["Id"], [[name] for name in ids]) for title, ids in lists.items() if ids
        ],
    )


def seats_line(status: Status) -> str:
    accepted, offered, seats = len(status["accepted"]), len(status["offered"]), status["seats"]
    text = (
        f"Accepted: {accepted:,}, for {count_of(seats, 'seat')}. Offers with no reply: {offered:,}."
    )
    if accepted > seats:
        return f"{text} That is {accepted - seats:,} too many, from the extra offers."
    if status["closed"] and (empty := seats - accepted - offered) > 0:
        why = (
            "Nobody on the waitlist keeps the rules"
            if status["waitlist"]
            else "The waitlist is used up"
        )
        return f"{text} {why}, with {count_of(empty, 'seat')} empty."
    return text


def withdrawal_line(promoted: list[str], status: Status) -> str:
    if not status["closed"]:
        return (
            "The draw is not told. A seat that they have, or win, passes down any waitlist at "
            "the close."
        )
    return f"{_ids('Offer a seat to', promoted) or 'No seat changes hands.'} {seats_line(status)}"


def acceptance_line(released: list[str], status: Status) -> str:
    waiting = _ids("Corrected, and still to enter with `round add --late`", status["corrected"])
    return " ".join(filter(None, [_of_the_waitlist(released, status), waiting * status["closed"]]))


def _of_the_waitlist(released: list[str], status: Status) -> str:
    if released:
        told = _ids(f"So the {len(released):,} left on the waitlist can be told no", released)
        return f"{seats_line(status)} The seats are settled. {told}"
    if status["waitlist"] and len(status["accepted"]) >= status["seats"]:
        kept = "The waitlist is kept. To tell it no, give this again without --keep-waitlist."
        return f"{seats_line(status)} {kept}"
    return f"{seats_line(status)} {_SETTLES}" if status["waitlist"] else seats_line(status)


def more_seats_line(promoted: list[str], status: Status) -> str:
    if not status["closed"]:
        more = status["seats"] - (status["places"] - status["waitlist_places"])
        short = (
            f" That has only {count_of(status['waitlist_places'], 'place')}, so it is too short."
        )
        return (
            f"There are now {status['seats']:,} seats. The draw does not change: the new ones are "
            f"filled from the waitlist at the close.{short * (more > status['waitlist_places'])}"
        )
    line = withdrawal_line(promoted, status)
    is_short = bool(len(status["cohort"]) < status["seats"])
    return (
        line
        + " Nobody who was told no comes back, but `round add --late` can take others." * is_short
    )


def correction_line(name: str, status: Status) -> str:
    again = (
        "`round add --late`, at the end of the waitlist"
        if status["closed"]
        else "the next batch, or the close"
    )
    return str(
        f"The old entry of {name} is void, with any place that it had, and they are on hold. They "
        f"enter again with {again}. `verify` will list this, with the reason."
        + " The reason is public: anyone can read it in public/."
        * status["private"]
    )


def _ids(lead: str, ids: list[str]) -> str:
    more = f" and {len(ids) - _MOST_IDS:,} more" if len(ids) > _MOST_IDS else ""
    return f"{lead}: {', '.join(ids[:_MOST_IDS])}{more}." if ids else ""
