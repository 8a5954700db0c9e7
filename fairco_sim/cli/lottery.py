"""`fairco select` and `fairco verify`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import fairco_sim as fc
from fairco_sim.cli import options, output, table_options as table
from fairco_sim.cli.extras import Extras
from fairco_sim.errors import InputError, listing, quote
from fairco_sim.folders import CODES, KEY, PAGE, PUBLIC, strays_in


def select(
    file: table.File,
    cohort: Annotated[int | None, Option(metavar="K", help="The number of seats.")] = None,
    seed: Annotated[
        str | None,
        Option(metavar="TEXT", help="Best announced in advance. By default, secure randomness."),
    ] = None,
    draw_at: table.DrawAt = None,
    private: table.Private = False,
    waitlist: table.Waitlist = 0,
    waitlist_order: Annotated[
        str, Option(metavar="nested|shuffled", help="Nested changes no chance of a first offer.")
    ] = "nested",
    dry_run: Annotated[bool, Option("--dry-run", help="Give the chances without drawing.")] = False,
    out: options.Out = None,
    suffix: Annotated[
        str, Option("--format", metavar="csv|xlsx", help="xlsx writes a workbook too.")
    ] = "csv",
    report: options.Report = None,
    force: options.Force = False,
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
    budget: table.Budget = None,
    amount: table.Amount = None,
    last_award: table.LastAward = None,
    policy: table.Policy = "offline-linear",
    width: table.Width = None,
    slope: table.Slope = None,
    epsilon: table.Epsilon = None,
    alpha: table.Alpha = None,
    band: table.Band = None,
) -> None:
    """Hold a real draw from an applicant file, with a receipt that anyone can verify."""
    from fairco_sim.lottery.result_table import as_plain_data
    from fairco_sim.report.draw_text import on_one_screen
    from fairco_sim.report.terminal import render

    if suffix not in ("csv", "xlsx"):
        raise InputError(f"--format must be csv or xlsx, not {quote(suffix)}.")
    terms = table.given(policy=policy, slope=slope, epsilon=epsilon, alpha=alpha, band=band)
    terms |= table.given(waitlist=waitlist, waitlist_order=waitlist_order, score=score, id=id)
    terms |= table.given(scale=scale, grades=grades, missing=missing, skip_missing=skip_missing)
    terms |= table.given(combine=combine, sheet=sheet, encoding=encoding, decimal=decimal)
    terms |= table.given(header=header, rows=rows, width=width, keep=keep)
    terms |= table.given(group=group, reserve=reserve, cap=cap, priority=priority)
    terms |= table.given(budget=budget, amount=amount, last_award=last_award)
    if private:  # drawing into the same folder again keeps its codes
        is_again = out and any((out / name).is_file() for name in (KEY, f"{PUBLIC}/{PAGE}"))
        terms["private"] = out if is_again else True
    extras = Extras(report, None, force, [file])
    extras.require_room()
    result = fc.draw(file, cohort, seed=seed, draw_at=draw_at, dry_run=dry_run, **terms)
    folder = None
    if out or not dry_run:  # saved before it is shown, so that no draw is seen and then lost
        with options.output_folder(out, "draw") as folder:
            fc.save(result, folder, force=force, format=suffix)
    extras.write(result)

    if as_json:
        chances = {"chances": as_plain_data(result.candidates.drop("selected"))} if dry_run else {}
        output.show_json(result.summary | chances)
        return
    output.show(render(digest := on_one_screen(result, has_a_page=report is not None)))
    if folder or report or digest.more_tables:
        output.say("")
    if digest.more_tables and not (folder or report):
        output.say("For each person's chance, add --report FILE, --out DIR or --json.")
    if report:
        output.say(f"Report: {report}")
    if folder:
        output.say(f"Results: {folder / f'selection.{suffix}'}")
    if folder and result.summary["reading"]["left_out"]:
        output.say(f"Rows left out: {folder / 'left-out.csv'}")
    if folder and result.commitment:
        output.say(f"Commitment: {folder / 'commitment.json'}")
    elif folder and not dry_run:
        output.say(f"Receipt: {folder / 'receipt.json'}")
    if folder and result.codes is not None:
        say_what_is_private(folder)
    if "fingerprint" in result.summary:
        output.say(f"Fingerprint: {result.summary['fingerprint']}")


def say_what_is_private(folder: Path) -> None:
    if (folder / KEY).is_file():
        output.say(f"Send each person their own code from: {folder / CODES}")
        output.say(f"Keep secret, and do not lose: {folder / KEY}")
        output.say(f"Publish only this folder: {folder / PUBLIC}")
        if strays := strays_in(folder / PUBLIC):
            output.say(f"But first take out what may give people away: {listing(strays)}")


def verify(
    receipt: Annotated[
        Path, Argument(metavar="RECEIPT", help="A receipt.json, its folder, or a check.html.")
    ],
    file: Annotated[
        Path | None,
        Argument(metavar="[FILE]", help="The applicants. A round or a private draw needs none."),
    ] = None,
    selection: Annotated[
        Path | None,
        Option(metavar="FILE", help="A result file to check. By default, any beside the receipt."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Draw again, and confirm a receipt or say what differs. Exits with 1 if anything does."""
    from fairco_sim.report.draw_text import verification_digest
    from fairco_sim.report.terminal import render

    result = fc.verify(receipt, file, selection=selection)
    if as_json:
        found = {"passed": result.passed, "differences": result.differences, "notes": result.notes}
        output.show_json(
            found | ({"fingerprint": result.fingerprint} if result.fingerprint else {})
        )
    else:
        output.show(render(verification_digest(result)))
    if not result.passed:
        raise typer.Exit(output.Status.CHECK_FAILED)
