"""What both tabs with a table have: the file, its first rows, and controls that point at it."""

from collections.abc import Callable, Iterator, Sequence

from htmltools import TagChild
from shiny import reactive, ui

from fairco_sim.app.controls import Control, Kind, Values
from fairco_sim.app.forms import Form, file_input
from fairco_sim.app.live import Desk, Live
from fairco_sim.app.work import tables
from fairco_sim.app.work.jobs import Job, Parts

ODD = "If the file is misread"
SCALE = Control("scale", "Scale", hint="The worst score possible and the best, such as 1:6.")
SKIP_MISSING = Control("skip_missing", "Leave out rows that cannot be used", Kind.TICK)
READING = [
    Control("sheet", "Sheet of the workbook", section=ODD),
    Control("header", "Line of the header", hint="A number, or none.", section=ODD),
    Control("rows", "Lines to read", hint="The first and the last, such as 5:20.", section=ODD),
    Control("missing", "Values that stand for none", Kind.LINES, "One on each line.", section=ODD),
    Control("grades", "What letter grades are worth", hint="Such as A=6,B=5.", section=ODD),
    Control(
        "decimal",
        "Decimal mark",
        Kind.MENU,
        choices={"": "", "point": "point", "comma": "comma"},
        section=ODD,
    ),
    Control("encoding", "Encoding", hint="Such as cp1252.", section=ODD),
]


def inputs(form: Form, label: str) -> list[TagChild]:
    hint = "CSV, Excel or another table. It stays on this computer. "
    hint += "Only a file of the same name keeps the choices below."
    return [file_input(f"{form.name}_file", label, hint), form.layout()]


def waiting() -> str:
    return "Choose a file to begin."


class Sheet:
    """`result` follows the file and the form."""

    def __init__(
        self,
        desk: Desk,
        form: Form,
        work: Callable[..., Iterator[Parts]],
        others: Sequence[Control] = (),
        options: Callable[[Values], Values] = dict,
    ) -> None:
        self.labels = {each.name: each.label for each in (*form.controls.values(), *others)}
        self._uploads = desk.uploads(f"{form.name}_file")
        self.values = reactive.calc(lambda: options(form.values(desk.session)))
        self.result = Live(desk, form.name, lambda: self.job(work, self.values()))
        preview = Live(desk, f"{form.name}_rows", self._preview)
        desk.show(f"{form.name}_rows", lambda: ui.HTML(preview.part("html") or ""))
        form.follow_advice(
            desk.session, lambda: self.result.part("refusal"), lambda: preview.part("columns")
        )
        reactive.effect(lambda: form.refuse(self.result.part("refusal")))
        names: list[str] = []

        @reactive.effect
        def _start_afresh() -> None:
            """One sheet's scale or rows would misread another, and no question would be asked."""
            names.extend(path.name for path in self._uploads())
            if len(set(names[-2:])) > 1:
                form.set({name: control.value for name, control in form.controls.items()})

        @reactive.effect
        @reactive.event(lambda: preview.part("columns"))
        def _offer_the_columns() -> None:
            """What was chosen for an earlier file stays, if this one has that column too."""
            columns, values = preview.part("columns"), form.values(desk.session)
            for name, control in form.controls.items():
                if control.kind in (Kind.COLUMN, Kind.COLUMNS) and name in values:
                    chosen = values[name] if control.kind is Kind.COLUMNS else [values[name]]
                    form.set({name: [each for each in chosen if each in columns]}, columns)

    def _preview(self) -> Job | None:
        return self.job(tables.preview, {name: self.values()[name] for name in tables.LAYOUT})

    def job(
        self, work: Callable[..., Iterator[Parts]], values: Values, *more: object
    ) -> Job | None:
        paths = self._uploads()
        return Job(work, (paths[0], values, self.labels, *more)) if paths else None
