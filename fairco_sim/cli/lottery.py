"""`fairco select` and `fairco verify`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import fairco_sim as fc
from fairco_sim import folders
from fairco_sim.cli import options, output
from fairco_sim.errors import InputError, quote

TableFile = Annotated[
    Path, Argument(metavar="FILE", help="CSV, TSV, xlsx, Parquet, JSON or JSON Lines.")
]


def _reading(help: str, metavar: str | None = None, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=help, rich_help_panel="Reading the file")


def _policy(help: str, metavar: str) -> Any:
    return Option(metavar=metavar, help=help, rich_help_panel="The policy")


def select(
    file: TableFile,
    cohort: Annotated[int, Option(metavar="K", help="The number of seats.")],
    seed: Annotated[
        str | None,
        Option(metavar="TEXT", help="Best announced in advance. By default, secure randomness."),
    ] = None,
    waitlist: Annotated[int, Option(metavar="R", help="Also draw a reserve, in order.")] = 0,
    waitlist_order: Annotated[
        str, Option(metavar="nested|shuffled", help="Nested changes no chance of a first offer.")
    ] = "nested",
    dry_run: Annotated[bool, Option("--dry-run", help="Give the chances without drawing.")] = False,
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
    score: Annotated[
        str, _reading("The column of scores: a name, or a position as '#2'.", "COL")
    ] = "score",
    id: Annotated[
        str | None, _reading("The column of ids. By default 'id', or else the first.", "COL")
    ] = None,
    scale: Annotated[str | None, _reading("The scores that mean 0 and 1.", "LOW:HIGH")] = None,
    skip_missing: Annotated[
        bool, _reading("Leave out rows with no score or id.", None, "--skip-missing")
    ] = False,
    combine: Annotated[str | None, _reading("For rows that share an id.", "mean|median")] = None,
    sheet: Annotated[str | None, _reading("The workbook's sheet.", "NAME")] = None,
    encoding: Annotated[
        str | None, _reading("For text that is not Unicode, as cp1250.", "NAME")
    ] = None,
    decimal: Annotated[str | None, _reading("The decimal mark.", "point|comma")] = None,
    policy: Annotated[str, _policy("`fairco policies` lists them.", "NAME")] = "offline-linear",
    slope: Annotated[
        float | None, _policy("How much faster than scores chances may differ.", "L")
    ] = None,
    epsilon: Annotated[float | None, _policy("The width of a group of scores.", "E")] = None,
    alpha: Annotated[float | None, _policy("For online-ratio. It changes no chance.", "A")] = None,
    band: Annotated[int | None, _policy("For tiered: the seats that go by lottery.", "N")] = None,
) -> None:
    """Hold a real draw from an applicant file, with a receipt that anyone can verify."""
    from fairco_sim.report.draw_text import draw_digest
    from fairco_sim.report.saving import result_files
    from fairco_sim.report.terminal import render

    given = {"slope": slope, "epsilon": epsilon, "alpha": alpha, "band": band}
    chosen: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    result = fc.draw(
        file,
        cohort,
        policy=policy,
        seed=seed,
        waitlist=waitlist,
        waitlist_order=waitlist_order,
        dry_run=dry_run,
        score=score,
        id=id,
        scale=None if scale is None else _scale(scale),
        skip_missing=skip_missing,
        combine=combine,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        **chosen,
    )
    folder = None
    if out or not dry_run:  # saved before it is shown, so that no draw is seen and then lost
        with options.output_folder(out, "draw") as folder, folders.locked(folder):
            folders.require_room(folder, force, inputs=[file])
            folders.publish(folder, result_files(result, report=False))

    if as_json:
        chances = {"chances": result.candidates.drop("selected").to_dicts()} if dry_run else {}
        output.show_json(result.summary | chances)
        return
    output.show(render(draw_digest(result)))
    if folder:
        output.say("")
        output.say(f"Results: {folder / 'selection.csv'}")
    if folder and not dry_run:
        output.say(f"Receipt: {folder / 'receipt.json'}")


def verify(
    receipt: Annotated[Path, Argument(metavar="RECEIPT", help="The draw's receipt.json.")],
    file: TableFile,
    as_json: options.Json = False,
) -> None:
    """Draw again, and confirm a receipt or say what differs. Exits with 1 if anything does."""
    from fairco_sim.report.draw_text import verification_digest
    from fairco_sim.report.terminal import render

    result = fc.verify(receipt, file)
    if as_json:
        output.show_json(
            {"passed": result.passed, "differences": result.differences, "notes": result.notes}
        )
    else:
        output.show(render(verification_digest(result)))
    if not result.passed:
        raise typer.Exit(output.Status.CHECK_FAILED)


def _scale(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        raise InputError(f"--scale expects LOW:HIGH, as in 1:10, but got {quote(text)}.") from None
    return low, high
