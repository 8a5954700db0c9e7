"""What both tabs with a table have: the file, its first rows, and controls that point at it."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count

from htmltools import TagChild
from shiny import reactive, ui

from fairco_sim.app.controls import Control, Kind, Values
from fairco_sim.app.forms import Form, file_input
from fairco_sim.app.live import Desk, Live
from fairco_sim.app.work import tables
from fairco_sim.app.work.jobs import Job, Parts

_SHEET = "Sheet of the workbook"
ODD = "If the file is misread"
SCALE = Control("scale", "Scale", hint="The worst score possible and the best, such as 1:6.")
SKIP_MISSING = Control("skip_missing", "Leave out rows that cannot be used", Kind.TICK)
READING = [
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
    hint += "Another file, or another sheet, clears the choices below."
    file = file_input(f"{form.name}_file", label, hint)
    return [file, ui.output_ui(f"{form.name}_sheets"), form.layout()]


class Sheet:
    """`result` follows the file and the form. Any `others` are cleared when the form is."""

    def __init__(
        self,
        desk: Desk,
        form: Form,
        work: Callable[..., Iterator[Parts]],
        others: Sequence[Form] = (),
        options: Callable[[Values], Values] = dict,
    ) -> None:
        self._forms = [form, *others]
        self.labels = {n: c.label for each in self._forms for n, c in each.controls.items()}
        self.labels["sheet"] = _SHEET
        self._uploads = desk.uploads(f"{form.name}_file")
        self._sheets = Live(desk, f"{form.name}_sheets", self._list_the_sheets)
        self._input, serial = desk.session.input, count()

        @reactive.calc
        def menu_id() -> str:
            """New with each file, so that none takes the sheet that was chosen in another."""
            self._uploads()
            return f"{form.name}_sheet{next(serial)}"

        self._menu_id = menu_id
        self._last: tuple[str, str | None] | None = None  # the file's name, and its sheet
        desk.show(f"{form.name}_sheets", self._menu)
        reactive.effect(priority=1)(self._start_afresh)
        self.values = reactive.calc(
            lambda: options({"sheet": self._sheet()} | form.values(desk.session))
        )
        self.result = Live(desk, form.name, lambda: self.job(work, self.values()))
        preview = Live(desk, f"{form.name}_rows", self._preview)
        desk.show(f"{form.name}_rows", lambda: ui.HTML(preview.part("html") or ""))
        form.follow_advice(
            desk.session, lambda: self.result.part("refusal"), lambda: preview.part("columns")
        )
        reactive.effect(lambda: form.refuse(self.result.part("refusal")))

        @reactive.effect
        @reactive.event(lambda: preview.part("columns"))
        def _offer_the_columns() -> None:
            """What was chosen for an earlier file stays, if this one has that column too."""
            columns, values = preview.part("columns"), form.values(desk.session)
            for name, control in form.controls.items():
                if control.kind in (Kind.COLUMN, Kind.COLUMNS) and name in values:
                    chosen = values[name] if control.kind is Kind.COLUMNS else [values[name]]
                    form.set({name: [each for each in chosen if each in columns]}, columns)

    def waiting(self) -> str:
        if not self._uploads():
            return "Choose a file to begin."
        return "Choose a sheet of the workbook." if self._sheets.part("names") else "Working…"

    def _list_the_sheets(self) -> Job | None:
        return Job(tables.sheets, (paths[0],)) if (paths := self._uploads()) else None

    def _menu(self) -> TagChild:
        """No sheet is guessed: last year's may look more like a table than this year's does."""
        if not (names := self._sheets.part("names")):
            return None
        chosen = self._last[1] if self._last else None
        menu = ui.input_select(self._menu_id(), _SHEET, ["", *names], selected=chosen)
        return ui.div(menu, class_="control menu")

    def _sheet(self) -> str | None:
        menu = self._input[self._menu_id()]
        chosen = menu() if menu.is_set() else None
        return chosen if chosen in (self._sheets.part("names") or ()) else None

    def _start_afresh(self) -> None:
        """One sheet's scale, rows or seed would be used for another, with no question asked."""
        if not (paths := self._uploads()):
            return
        name, sheet = paths[0].name, self._sheet()
        last_name, last_sheet = self._last or (name, None)
        if name != last_name or (sheet and last_sheet and sheet != last_sheet):
            for form in self._forms:
                form.set({key: control.value for key, control in form.controls.items()})
        self._last = name, (sheet or last_sheet) if name == last_name else None

    def _preview(self) -> Job | None:
        return self.job(tables.preview, {name: self.values()[name] for name in tables.LAYOUT})

    def job(
        self, work: Callable[..., Iterator[Parts]], values: Values, *more: object
    ) -> Job | None:
        paths, sheets = self._uploads(), self._sheets.part("names")
        if not paths or sheets is None or (sheets and not values["sheet"]):
            return None
        return Job(work, (paths[0], values, self.labels, *more))
