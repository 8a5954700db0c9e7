"""An organiser's own table: its first rows, its waits, a scenario fitted to it, and a draw."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any

from attrs import evolve

import fairco_sim as fc
from fairco_sim import files, folders
from fairco_sim.app.controls import Values, command, given
from fairco_sim.app.work.jobs import Parts, Refusal, in_labels, refusal_of
from fairco_sim.app.work.showing import around_the_charts, charts_html, table_html
from fairco_sim.file_formats import as_csv
from fairco_sim.fitting.fitting import fit_history
from fairco_sim.history.rows import first_bytes
from fairco_sim.history.xes import looks_like_xes
from fairco_sim.lottery import beacon, commitments
from fairco_sim.report.digest import Table
from fairco_sim.report.draw_text import verification_digest
from fairco_sim.report.fitted_files import yaml_of
from fairco_sim.report.page import charts_on_page, digest_of, page
from fairco_sim.tables.account import left_out_table
from fairco_sim.tables.formats.sheets import SheetsToChoose
from fairco_sim.tables.header import first_rows
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.source import Source

Labels = Mapping[str, str]  # of the controls, by name

_ROWS_SHOWN, _COLUMNS_SHOWN, _LEFT_OUT_SHOWN = 6, 200, 50
_NAMES = "The report and the list below name people."
_ONLY_CHECKED = (
    "That checks the saved folder, and changes nothing. `fairco select` would make new codes, and "
    "so another draw."
)
LAYOUT = ("sheet", "encoding", "header", "rows")  # all that the first rows depend on


def _on_an_upload(work: Any) -> Any:
    """The library reads the file under its bare name, and a refusal finds its control."""

    @wraps(work)
    def run(path: Path, values: Values, labels: Labels, *more: Any) -> Iterator[Parts]:
        try:
            yield from work(path, given(values), labels, *more)
        except fc.InputError as error:
            refusal = refusal_of(error, labels, None)
            message = refusal.message.replace(f"{path.parent}{os.sep}", "")
            yield {"refusal": evolve(refusal, message=message)}

    return run


def sheets(path: Path) -> Iterator[Parts]:
    """Those of a workbook that has a choice. Any fault in the file is for its reader to tell."""
    names: list[str] = []
    with suppress(fc.InputError):
        try:
            if not looks_like_xes(first_bytes(path)):
                Source(path).grid(TableOptions(score=(), lists_sheets=True), [])
        except SheetsToChoose as choice:
            names = list(choice.args)
    yield {"names": names}


def _name_of(path: Path, options: Values) -> str:
    return path.name + (f" ({options['sheet']})" if "sheet" in options else "")


@_on_an_upload
def preview(path: Path, options: Values, labels: Labels) -> Iterator[Parts]:
    if looks_like_xes(first_bytes(path)):
        yield {"columns": [], "status": "This is an event log, which names its own columns."}
        return
    reading = TableOptions(score=(), **options)
    grid = Source(path).grid(reading, [])
    names, head = first_rows(grid, reading)
    names = names[:_COLUMNS_SHOWN]
    rows = [[str(line), *(cell[:40] for cell in cells[:_COLUMNS_SHOWN])] for line, cells in head]
    columns = [grid.unit.title(), *(f"#{place + 1}" for place in range(len(names)))]
    title = f"The first rows of {_name_of(path, options)}"
    table = Table(title, columns, rows[:_ROWS_SHOWN], "", len(columns) + 9)
    yield {"columns": names, "status": "", "html": table_html(table)}


@_on_an_upload
def waits(path: Path, options: Values, labels: Labels) -> Iterator[Parts]:
    history = fc.analyze(path, **options)
    again = command("analyze", path.name, flags=options | {"report": "report.html"})
    yield from _shown(history, labels, again, {})


@_on_an_upload
def fit(path: Path, options: Values, labels: Labels) -> Iterator[Parts]:
    if not isinstance(history := fc.analyze(path, **options), fc.History):
        raise fc.InputError("This is the log of a simulated round, which has its scenario already.")
    text = yaml_of(fitted := fit_history(history, None, None))
    again = command("fit", path.name, flags=options | {"out": "fitted.yaml"})
    yield from _shown(fitted, labels, again, {"fitted.yaml": text.encode()}, scenario=text)


@_on_an_upload
def chances(path: Path, options: Values, labels: Labels) -> Iterator[Parts]:
    draw = fc.draw(path, dry_run=True, **options)
    again = command("select", path.name, flags=options | {"dry_run": True, "report": "report.html"})
    worst, best = draw.scale or (0, 1)
    yield from _shown(draw, labels, again, {}, length=abs(best - worst))


@_on_an_upload
def drawn(path: Path, options: Values, labels: Labels, _nonce: int) -> Iterator[Parts]:
    """It writes the folder before it gives anything, so that no draw is seen and then lost."""
    keywords = dict(options)
    out = keywords.pop("out", None)
    folder = _within(out or "runs", "out")
    draw = fc.draw(path, **keywords)
    folder = fc.save(draw, folder if out else folders.fresh_folder("draw"))
    seed = {"seed": draw.summary["seed"]} if draw.receipt else {}
    is_private, name = draw.codes is not None, _name_of(path, options)
    if is_private:  # to select again with its codes, a command would have to replace the folder
        again = command("verify", folder.resolve())
    else:
        again = command("select", path.name, flags=keywords | seed)
    check = None if draw.receipt is None else fc.verify(folder, path)
    said, done = _where_and_verdict(folder, check), f"{name} was drawn, in {folder}."
    if fingerprint := draw.summary.get("fingerprint"):
        said.append(f"The fingerprint to publish is {fingerprint}.")
    if is_private:
        said += [
            f"Send each person their own code from {folders.CODES}. Keep {folders.KEY} secret, "
            "and do not lose it.",
            f"Publish only the folder “{folders.PUBLIC}”. {_NAMES}",
        ]
    if draw.receipt is None:
        done = f"{name} was committed, in {folder}, with the fingerprint {fingerprint}."
    to_finish = None if draw.receipt else str(folder)
    more = {"to_finish": to_finish, "proviso": _ONLY_CHECKED * is_private}
    yield from _saved(draw, folder, labels, again, saved=said, done=done, **more)


def revealed(values: Values, labels: Labels, _nonce: int) -> Iterator[Parts]:
    """The user fetches the number, so that the app itself never uses the network."""
    if not values["folder"]:
        yield {"refusal": Refusal("Give the folder in which it was saved.", "folder")}
        return
    folder = _within(values["folder"], "folder")
    if not (folder / commitments.FILE).is_file():
        yield {"refusal": Refusal(f"That folder has no {commitments.FILE}.", "folder")}
        return
    for name in (commitments.FILE, *folders.results_in(folder), folders.PUBLIC):
        _within(str(folder / name), "folder")
    due = commitments.load(folder / commitments.FILE)["beacon"]
    if not (signature := (values["signature"] or "").strip(' "')):
        address = f"{beacon.RELAY}/{due['chain']}/public/{due['round']}"
        problem = f"From {due['due']}, open {address} and paste what it shows here."
        yield {"refusal": Refusal(problem, "signature")}
        return
    try:
        draw = fc.reveal(folder, signature=signature)
    except fc.InputError as error:
        yield {"refusal": refusal_of(error, labels, "signature")}
        return
    assert isinstance(draw, fc.Draw)
    again = command("reveal", folder, flags={"signature": signature})
    said = _where_and_verdict(folder, fc.verify(folder, folder / "selection.csv"))
    if (folder / folders.PUBLIC).is_dir():
        said.append(f"Publish the folder “{folders.PUBLIC}” again, and nothing else. {_NAMES}")
    done = f"The commitment in {folder} was drawn."
    yield from _saved(draw, folder, labels, again, saved=said, done=done)


def _within(name: str, flag: str) -> Path:
    try:
        files.require_within(Path.cwd(), Path(name))
    except fc.InputError as error:
        raise fc.InputError(f"--{flag}: {error}") from None
    return Path(name)


def _where_and_verdict(folder: Path, check: fc.Verification | None) -> list[str]:
    said = [f"Saved in {folder.resolve()}."]
    if check is not None:
        verdict = verification_digest(check)
        said.append(f"{verdict.title}. {verdict.findings[0]}")
    return said


def _saved(draw: fc.Draw, folder: Path, labels: Labels, again: str, **more: Any) -> Iterator[Parts]:
    names = ("selection.csv", "receipt.json", commitments.FILE)
    contents = {name: (folder / name).read_bytes() for name in names if (folder / name).is_file()}
    yield from _shown(draw, labels, again, contents, **more)


def _shown(
    result: Any, labels: Labels, again: str, contents: dict[str, bytes], **more: Any
) -> Iterator[Parts]:
    digest, left_out = in_labels(digest_of(result), labels), []
    with suppress(AttributeError, KeyError):  # only a table has an account of its rows
        left_out = result.summary["reading"]["left_out"]
    if left_out:
        contents = contents | {"left-out.csv": b"".join(as_csv(left_out_table(left_out)))}
        rows = [[str(each["line"]), each["id"] or "", each["reason"]] for each in left_out]
        note = f"These are the first {_LEFT_OUT_SHOWN}." * (len(rows) > _LEFT_OUT_SHOWN)
        table = Table("Rows left out", ["Line", "Id", "Why"], rows[:_LEFT_OUT_SHOWN], note, 3)
        digest = evolve(digest, tables=[*digest.tables, table])
    status = f"{digest.title}: {digest.subtitle}"
    more |= {"read": digest.read, "warnings": digest.warnings}  # which a confirmation repeats
    yield {"status": status, "command": again, **more, **around_the_charts(digest)}
    yield {"charts": charts_html(charts_on_page(result))}
    yield {"files": {"report.html": page(result), **contents}}
