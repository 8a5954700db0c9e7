"""`fairco round` and `fairco reveal`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import fairco_sim as fc
from fairco_sim.cli import options, output, table_options as table
from fairco_sim.cli.lottery import say_what_is_private
from fairco_sim.folders import ROUND_RECORD

_TRY_THE_LADDER = (
    "We recommend --policy ladder, in a new folder. It can make offers before the close, and has "
    "no public shift for a later applicant to aim at."
)
_WHAT_A_ROUND_PUBLISHES = (
    "Every step is published, with its date and any reason for a correction. So whoever knows on "
    "what day someone applied, replied or withdrew may be able to find their entry."
)

Folder = Annotated[Path, Argument(metavar="FOLDER", help="The round's folder.")]
Seed = Annotated[
    str | None, Option(metavar="TEXT", help="Text that nobody knew when the scores were fixed.")
]
On = Annotated[
    str | None, Option(metavar="DATE", help="When this really happened, if that was not today.")
]


def open(
    folder: Folder,
    cohort: table.Cohort,
    waitlist: table.Waitlist = 0,
    private: table.Private = False,
    as_json: options.Json = False,
    score: table.Score = None,
    id: table.Id = None,
    header: table.Header = None,
    rows: table.Rows = None,
    scale: table.Scale = None,
    grades: table.Grades = None,
    missing: table.Missing = None,
    skip_missing: table.SkipMissing = False,
    combine: table.Combine = None,
    sheet: table.Sheet = None,
    encoding: table.Encoding = None,
    decimal: table.Decimal = None,
    keep: table.Keep = None,
    group: table.Group = None,
    reserve: table.Reserve = None,
    cap: table.Cap = None,
    priority: table.Priority = None,
    policy: Annotated[
        str | None, table.policy_option("We recommend ladder. By default, smooth-linear.", "NAME")
    ] = None,
    expect: Annotated[
        str | None,
        table.policy_option("How many will apply. It allows early offers.", "FEWEST:MOST"),
    ] = None,
    extra: Annotated[int | None, table.policy_option("First offers beyond the seats.", "N")] = None,
    width: table.Width = None,
    slope: table.Slope = None,
    epsilon: table.Epsilon = None,
) -> None:
    """Fix the seats, the waitlist, the policy and how files are read."""
    terms = {name: value for name, value in locals().items() if name != "as_json"}
    found = fc.open_round(**table.given(**terms)).status()
    if found["policy"] == "smooth-linear":
        found["notes"].append(_TRY_THE_LADDER)
    found["notes"] += [_WHAT_A_ROUND_PUBLISHES] * private
    _show_status(found, folder, as_json)


def add(
    folder: Folder,
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="Without one, only corrected entries enter.")
    ] = None,
    seed: Seed = None,
    draw_at: table.DrawAt = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Only show who is new, and their scores.")
    ] = False,
    late: Annotated[
        bool, Option("--late", help="After the close: put them at the end of the waitlist.")
    ] = False,
    on: On = None,
    as_json: options.Json = False,
    keep: table.Keep = None,
    skip_missing: table.SkipMissing = False,
    header: table.Header = None,
    rows: table.Rows = None,
    sheet: table.Sheet = None,
    encoding: table.Encoding = None,
    decimal: table.Decimal = None,
) -> None:
    """Take new applicants, or the whole export so far, and say who can be told today."""
    hints = table.given(skip_missing=skip_missing, sheet=sheet, encoding=encoding, decimal=decimal)
    hints |= table.given(header=header, rows=rows, keep=keep, late=late, on=on)
    batch = fc.Round(folder).add(file, seed=seed, draw_at=draw_at, dry_run=dry_run, **hints)
    _show(batch, folder, as_json)


def status(folder: Folder, as_json: options.Json = False) -> None:
    """Show who has an offer, who has accepted and who waits."""
    _show_status(fc.Round(folder).status(), folder, as_json)


def accept(
    folder: Folder,
    ids: Annotated[list[str], Argument(metavar="ID...", help="Those who have taken their offers.")],
    keep_waitlist: Annotated[
        bool, Option("--keep-waitlist", help="Even once every seat is accepted.")
    ] = False,
    on: On = None,
    as_json: options.Json = False,
) -> None:
    """Record that offers were taken. Once every seat is, the waitlist can be told no."""
    from fairco_sim.report.rolling_text import acceptance_line

    step = partial(fc.Round(folder).accept, *ids, on=on, keep_waitlist=keep_waitlist)
    _record(folder, step, "released", acceptance_line, as_json)


def withdraw(
    folder: Folder,
    ids: Annotated[list[str], Argument(metavar="ID...", help="Those who have left or declined.")],
    on: On = None,
    as_json: options.Json = False,
) -> None:
    """Record that people have left or declined. After the close, their seats pass on."""
    from fairco_sim.report.rolling_text import withdrawal_line

    step = partial(fc.Round(folder).withdraw, *ids, on=on)
    _record(folder, step, "promoted", withdrawal_line, as_json)


def seats(
    folder: Folder,
    count: Annotated[int, Argument(metavar="N", help="The new number of seats, in all.")],
    on: On = None,
    as_json: options.Json = False,
) -> None:
    """Raise the seats. The new ones are filled from the waitlist."""
    from fairco_sim.report.rolling_text import more_seats_line

    _record(
        folder, partial(fc.Round(folder).seats, count, on=on), "promoted", more_seats_line, as_json
    )


def correct(
    folder: Folder,
    id: Annotated[str, Argument(metavar="ID", help="Someone with no offer.")],
    reason: Annotated[str, Option(metavar="TEXT", help="It is recorded, for anyone to read.")],
    score: Annotated[str | None, Option(metavar="X", help="The right score.")] = None,
    group: Annotated[str | None, Option(metavar="VALUE|none", help="The right group.")] = None,
    priority: Annotated[
        str | None, Option(metavar="COL=VALUE|none", help="The right priority.")
    ] = None,
    on: On = None,
    as_json: options.Json = False,
) -> None:
    """Void an entry. They enter again with the next batch, or after the close as a latecomer."""
    from fairco_sim.report.rolling_text import correction_line

    def step() -> list[str]:
        fc.Round(folder).correct(id, score, reason=reason, group=group, priority=priority, on=on)
        return [id]

    _record(folder, step, "voided", lambda _, found: correction_line(id, found), as_json)


def close(
    folder: Folder,
    seed: Seed = None,
    draw_at: table.DrawAt = None,
    on: On = None,
    as_json: options.Json = False,
) -> None:
    """Draw the rest of the offers and the waitlist, and write the receipt."""
    _show(fc.Round(folder).close(seed=seed, draw_at=draw_at, on=on), folder, as_json)


def reveal(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Where --draw-at committed.")],
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="By default, the folder's own applicants.")
    ] = None,
    signature: Annotated[
        str | None, Option(metavar="HEX", help="The quicknet round's. It needs no network.")
    ] = None,
    relay: Annotated[str | None, Option(metavar="URL", help="Where else to fetch it.")] = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Make the draw that --draw-at promised, with a public number that nobody could choose."""
    from fairco_sim.lottery.revealing import folder_of

    result = fc.reveal(folder, file, signature=signature, relay=relay, force=force)
    _show(result, folder_of(folder), as_json)


def _show(result: "fc.Batch | fc.Draw", folder: Path, as_json: bool) -> None:
    from attrs import asdict

    from fairco_sim.lottery.rolling.folder import last_fingerprint
    from fairco_sim.lottery.rolling.results import left_out_name, list_name
    from fairco_sim.report.draw_text import on_one_screen
    from fairco_sim.report.rolling_text import batch_digest
    from fairco_sim.report.terminal import render

    facts = asdict(result) if isinstance(result, fc.Batch) else result.summary
    if as_json:
        output.show_json(facts)
        return
    is_a_round = (folder / ROUND_RECORD).is_file()
    if is_a_round and facts["fingerprint"] not in (None, last_fingerprint(folder)):
        output.say(f"Tell nobody from this: the round has moved on. See {folder / 'status.csv'}.")
    output.show(
        render(batch_digest(result) if isinstance(result, fc.Batch) else on_one_screen(result))
    )
    lines = [f"To be told no: {folder / list_name(result)}"] if facts.get("rejected") else []
    if isinstance(result, fc.Batch) and (left_out := folder / left_out_name(result)).exists():
        lines.append(f"Rows left out: {left_out}")
    if isinstance(result, fc.Draw) and result.receipt:
        name = "The draw as it was" if is_a_round else "Results"
        lines += [f"{name}: {folder / 'selection.csv'}", f"Receipt: {folder / 'receipt.json'}"]
    if facts["fingerprint"]:
        _show_files(facts, folder, lines)


def _show_status(found: dict[str, Any], folder: Path, as_json: bool) -> None:
    from fairco_sim.report.rolling_text import status_digest
    from fairco_sim.report.terminal import render

    if as_json:
        output.show_json(found)
        return
    output.show(render(status_digest(found)))
    _show_files(found | {"tell": None}, folder, [])


def _record(
    folder: Path,
    step: Callable[[], list[str]],
    key: str,
    in_words: Callable[[list[str], dict[str, Any]], str],
    as_json: bool,
) -> None:
    """Take a step that draws nothing. `key` is the name in JSON of those whom it gives."""
    from fairco_sim.lottery.rolling.folder import last_fingerprint
    from fairco_sim.report.rolling_text import seats_line

    before, people = last_fingerprint(folder), step()
    found = fc.Round(folder).status()
    if as_json:
        output.show_json(found | {key: people})
    elif found["fingerprint"] != before:
        output.say(f"Recorded. {in_words(people, found)}")
        _show_files(found, folder, [])
    else:
        output.say(f"That was recorded before, so nothing is new. {seats_line(found)}")
        _show_files(found if people else found | {"tell": None}, folder, [])


def _show_files(facts: dict[str, Any], folder: Path, others: list[str]) -> None:
    lines = [f"Who to tell what: {folder / facts['tell']}"] if facts.get("tell") else []
    if (folder / ROUND_RECORD).is_file():
        lines.append(f"Where everyone stands: {folder / 'status.csv'}")
    for line in ["", *lines, *others]:
        output.say(line)
    say_what_is_private(folder)
    output.say(f"Fingerprint: {facts['fingerprint']}")
