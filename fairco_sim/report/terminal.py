"""Digests on a terminal. Nothing from a file is ever read as markup or as an escape code."""

import re

from rich import box
from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table as RichTable
from rich.text import Text

from fairco_sim.report.digest import Digest, Table

# Control characters, and the marks that reverse the direction of text.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def plain(text: str, style: str = "") -> Text:
    return Text(_UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text), style)


def render(digest: Digest) -> RenderableType:
    parts: list[RenderableType] = [
        Text.assemble(plain(digest.title, "bold"), "  ", plain(digest.subtitle, "dim")),
        "",
        *(plain(finding) for finding in digest.findings),
        *(plain(f"! {warning}", "yellow") for warning in digest.warnings),
    ]
    if digest.headlines:
        grid = RichTable.grid(padding=(0, 2))
        for justify in ("left", "right", "left"):
            grid.add_column(justify=justify, overflow="fold")
        for line in digest.headlines:
            grid.add_row(plain(line.label), plain(line.value, "bold"), plain(line.detail, "dim"))
        parts.append(Padding(grid, (1, 0, 0, 1), expand=False))
    return Group(*parts, *map(render_table, digest.tables))


def render_table(table: Table) -> RenderableType:
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True, pad_edge=False)
    for place, name in enumerate(table.columns):
        grid.add_column(
            plain(name), justify="left" if place < table.text_columns else "right", overflow="fold"
        )
    for row in table.rows:
        grid.add_row(*map(plain, row))
    title = [plain(table.title, "bold")] if table.title else []
    note = [plain(table.note, "dim")] if table.note else []
    return Group("", *title, Padding(grid, (0, 0, 0, 1), expand=False), *note)
