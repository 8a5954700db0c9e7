"""Digests on a terminal. Nothing from a file is ever read as markup or as an escape code."""

import re

from attrs import frozen
from rich import box
from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.table import Table as RichTable
from rich.text import Text

from fairco_sim.report.digest import Digest, Table

# Control characters, those that XML forbids, and the marks that reverse the direction of text.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def spelled_out(text: str) -> str:
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def safe_text(text: str, style: str = "") -> Text:
    return Text(spelled_out(text), style)


def render(digest: Digest, in_full: bool = False) -> RenderableType:
    """The top of a report, or `in_full` all that it has but charts and assumptions."""
    parts: list[RenderableType] = [
        Text.assemble(safe_text(digest.title, "bold"), "  ", safe_text(digest.subtitle, "dim")),
        "",
        *([safe_text(" ".join(digest.read)), Text()] if digest.read else []),
        safe_text(" ".join([*digest.findings, *(digest.more_findings if in_full else ())])),
        *(safe_text(f"! {warning}", "yellow") for warning in digest.warnings),
    ]
    parts += map(render_table, [*digest.tables, *(digest.more_tables if in_full else ())])
    if in_full and digest.paper_figures:
        rows = [[line.label, line.value, line.detail] for line in digest.paper_figures]
        parts.append(
            render_table(Table("In the paper's terms", ["Measure", "", ""], rows, text_columns=3))
        )
    return Group(*parts, *map(render_table, digest.paper_tables if in_full else ()))


def render_table(table: Table) -> RenderableType:
    title = [safe_text(table.title, "bold")] if table.title else []
    note = [safe_text(table.note, "dim")] if table.note else []
    return Group("", *title, _Grid(table), *note)


@frozen
class _Grid:
    table: Table

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        table = self.table
        header, *rows = ([safe_text(cell) for cell in row] for row in (table.columns, *table.rows))
        room = options.max_width - 2 * (len(header) - 1)
        widths = _fit([[cell.plain for cell in row] for row in (header, *rows)], room)
        grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False)
        for place, (name, width) in enumerate(zip(header, widths, strict=True)):
            is_text = place < table.text_columns
            grid.add_column(
                name, justify="left" if is_text else "right", overflow="fold", width=width
            )
        for row in rows:
            grid.add_row(*row)
        yield grid


def _fit(rows: list[list[str]], room: int) -> list[int]:
    """Column widths. Headers wrap first, then cells, and a word is split only as a last resort."""
    columns = list(zip(*rows, strict=True))
    widths = [max(map(cell_len, column)) for column in columns]
    words = [max(map(cell_len, " ".join(column).split()), default=1) for column in columns]
    cells = [
        max([least, *map(cell_len, column[1:])])
        for least, column in zip(words, columns, strict=True)
    ]
    for floors in (cells, words, [1] * len(columns)):
        while sum(widths) > room:
            spare = [place for place, floor in enumerate(floors) if widths[place] > floor]
            if not spare:
                break
            widths[max(spare, key=widths.__getitem__)] -= 1
    return widths
