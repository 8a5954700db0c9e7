"""Your waits: an export, its report, and a scenario fitted to it."""

from collections.abc import Callable

from htmltools import Tag, TagChild
from shiny import reactive, ui

from fairco_sim.app.controls import Control, Kind
from fairco_sim.app.forms import Form
from fairco_sim.app.live import Desk, Live, pane, two_columns
from fairco_sim.app.tabs import sheet
from fairco_sim.app.work import tables
from fairco_sim.app.work.jobs import Job

_EVENTS, _MORE = "If each row is an event", "Scores, groups and dates"
_MEANINGS = (
    "One on each line, such as Funded=accepted. The meanings are applied, offered, accepted, "
    "declined, rejected, withdrew and waiting."
)
_FORM = Form(
    "waits",
    [
        Control("applied", "Date of applying", Kind.COLUMN, "Any left blank is found by its name."),
        Control("decided", "Date of the answer", Kind.COLUMN),
        Control("outcome", "Outcome", Kind.COLUMN),
        Control("id", "Who applied", Kind.COLUMNS),
        Control("means", "What the outcomes mean", Kind.LINES, _MEANINGS),
        sheet.SKIP_MISSING,
        Control("event", "Event", Kind.COLUMN, section=_EVENTS),
        Control("time", "Time of the event", Kind.COLUMN, section=_EVENTS),
        Control("started", "When its work began", Kind.COLUMN, section=_EVENTS),
        Control("reviewer", "Who did it", Kind.COLUMN, section=_EVENTS),
        Control("score", "Score", Kind.COLUMN, section=_MORE),
        Control("scale", sheet.SCALE.label, hint=sheet.SCALE.hint, section=_MORE),
        Control("group", "Group", Kind.COLUMN, section=_MORE),
        Control("as_of", "Date of the export", hint="By default, its latest time.", section=_MORE),
        Control("time_format", "How dates are written", hint="Such as day-first.", section=_MORE),
        Control("time_zone", "Time zone", hint="Such as Europe/Paris.", section=_MORE),
        *sheet.READING,
    ],
)


def layout() -> Tag:
    return two_columns(
        sheet.inputs(_FORM, "Your export"),
        [
            ui.output_ui("waits_rows", class_="digest first-rows"),
            ui.output_ui("fitting", class_="buttons"),
            pane("fit").add_class("set-apart"),
            pane("waits"),
        ],
    )


def serve(desk: Desk, open_fitted: Callable[[str], None]) -> None:
    export = sheet.Sheet(desk, _FORM, tables.waits)
    asked: reactive.Value[Job | None] = reactive.Value(None)

    def due() -> Job | None:
        """Only for the reading that it was asked of."""
        return job if (job := export.job(tables.fit, export.values())) == asked() else None

    fit = Live(desk, "fit", due)
    fit.show()
    export.result.show(export.waiting)

    def button() -> TagChild:
        if fit.part("scenario"):
            return ui.input_action_button("try_fit", "Go to the fitted round", class_="btn-primary")
        if export.result.part("html") and not fit.due():
            return ui.input_action_button("fit", "Fit a scenario to this", class_="btn-primary")
        return None

    desk.show("fitting", button)

    desk.on("fit", lambda: asked.set(export.job(tables.fit, export.values())))

    @reactive.effect
    @reactive.event(lambda: fit.part("scenario"))
    def _open() -> None:
        open_fitted(fit.part("scenario"))

    def go() -> None:
        open_fitted(fit.part("scenario"))
        ui.update_navset("tab", "try")

    desk.on("try_fit", go)
