"""`fairco round` and `fairco reveal`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import fairco_sim as fc
from fairco_sim.cli import options, output, table_options as table

Folder = Annotated[Path, Argument(metavar="FOLDER", help="The round's folder.")]
Seed = Annotated[
    str | None, Option(metavar="TEXT", help="Text that nobody knew when the scores were fixed.")
]


def open(
    folder: Folder,
    cohort: table.Cohort,
    waitlist: table.Waitlist = 0,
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
    policy: table.Policy = "smooth-linear",
    width: table.Width = None,
    slope: table.Slope = None,
    epsilon: table.Epsilon = None,
) -> None:
    """Fix the seats, the waitlist, the policy and how files are read."""
    terms = {name: value for name, value in locals().items() if name != "as_json"}
    fc.open_round(**table.given(**terms))
    status(folder, as_json)


def add(
    folder: Folder,
    file: table.File,
    seed: Seed = None,
    draw_at: table.DrawAt = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Only show who is new, and their scores.")
    ] = False,
    as_json: options.Json = False,
    skip_missing: table.SkipMissing = False,
    header: table.Header = None,
    rows: table.Rows = None,
    sheet: table.Sheet = None,
    encoding: table.Encoding = None,
    decimal: table.Decimal = None,
) -> None:
    """Take new applicants, or the whole export so far, and say who can be told no today."""
    hints = table.given(skip_missing=skip_missing, sheet=sheet, encoding=encoding, decimal=decimal)
    hints |= table.given(header=header, rows=rows)
    batch = fc.Round(folder).add(file, seed=seed, draw_at=draw_at, dry_run=dry_run, **hints)
    _show(batch, folder, as_json)


def status(folder: Folder, as_json: options.Json = False) -> None:
    """Show who is on hold."""
    from fairco_sim.report.rolling_text import status_digest
    from fairco_sim.report.terminal import render

    found = fc.Round(folder).status()
    if as_json:
        output.show_json(found)
        return
    output.show(render(status_digest(found)), "")
    output.say(f"Fingerprint: {found['fingerprint']}")


def withdraw(
    folder: Folder,
    ids: Annotated[list[str], Argument(metavar="ID...", help="Those who have left.")],
    as_json: options.Json = False,
) -> None:
    """Record that people have left. After the close, their seats pass down the waitlist."""
    from fairco_sim.report.rolling_text import withdrawal_line

    promoted, found = fc.Round(folder).withdraw(*ids), fc.Round(folder).status()
    if as_json:
        output.show_json(found | {"promoted": promoted})
        return
    output.say(withdrawal_line(promoted, found))
    output.say(f"Fingerprint: {found['fingerprint']}")


def close(
    folder: Folder, seed: Seed = None, draw_at: table.DrawAt = None, as_json: options.Json = False
) -> None:
    """Draw the cohort and the waitlist, and write the receipt."""
    _show(fc.Round(folder).close(seed=seed, draw_at=draw_at), folder, as_json)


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
    result = fc.reveal(folder, file, signature=signature, relay=relay, force=force)
    _show(result, folder if folder.is_dir() else folder.parent, as_json)


def _show(result: "fc.Batch | fc.Draw", folder: Path, as_json: bool) -> None:
    from attrs import asdict

    from fairco_sim.lottery.rolling.results import left_out_name, list_name
    from fairco_sim.report.draw_text import on_one_screen
    from fairco_sim.report.rolling_text import batch_digest
    from fairco_sim.report.terminal import render

    facts = asdict(result) if isinstance(result, fc.Batch) else result.summary
    if as_json:
        output.show_json(facts)
        return
    output.show(
        render(batch_digest(result) if isinstance(result, fc.Batch) else on_one_screen(result))
    )
    lines = [f"To be told no: {folder / list_name(result)}"] if facts.get("rejected") else []
    if isinstance(result, fc.Batch) and (left_out := folder / left_out_name(result)).exists():
        lines.append(f"Rows left out: {left_out}")
    if isinstance(result, fc.Draw) and result.receipt:
        lines += [f"Results: {folder / 'selection.csv'}", f"Receipt: {folder / 'receipt.json'}"]
    for line in (
        ["", *lines, f"Fingerprint: {facts['fingerprint']}"] if facts["fingerprint"] else []
    ):
        output.say(line)
