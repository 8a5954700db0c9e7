"""The content of a report as plain text, which the terminal and the page each lay out."""

from typing import Any

from attrs import Factory, frozen


@frozen
class Table:
    title: str
    columns: list[str]
    rows: list[list[str]]  # a second line in a cell of numbers is its interval
    note: str = ""
    text_columns: int = 1  # the others hold numbers, and align right


@frozen
class Headline:
    label: str
    value: str
    detail: str = ""


@frozen
class Recipe:
    """How to get the same result again."""

    command: str
    seed: int
    version: str
    scenario: dict[str, Any]
    settings: list[dict[str, Any]] = Factory(list)


@frozen(kw_only=True)
class Digest:
    """The parts are in the order of the page, from what a board needs to what an analyst does."""

    title: str
    subtitle: str
    read: list[str] = Factory(list)  # what a real draw made of its table
    findings: list[str]
    warnings: list[str] = Factory(list)
    headlines: list[Headline] = Factory(list)
    tables: list[Table] = Factory(list)  # above the charts
    more_findings: list[str] = Factory(list)
    more_tables: list[Table] = Factory(list)
    assumptions: list[str] = Factory(list)
    paper_figures: list[Headline] = Factory(list)
    paper_tables: list[Table] = Factory(list)
    recipes: list[Recipe] = Factory(list)
