"""Draw: a sheet, its chances, and then the draw itself as a step of its own."""

from itertools import count

from htmltools import Tag, TagList
from shiny import reactive, ui

from fairco_sim.app.controls import Control, Kind, Values, given
from fairco_sim.app.forms import Form
from fairco_sim.app.live import Desk, Live, pane, two_columns
from fairco_sim.app.tabs import sheet
from fairco_sim.app.work import tables
from fairco_sim.app.work.jobs import FINISHING, Job, Refusal
from fairco_sim.tables.options import COMBINERS

_LOTTERY, _RULES, _BUDGET = "offline-linear", "Rules", "A budget in place of seats"
_METHODS = {
    _LOTTERY: "A lottery by score",
    "offline-top-k": "A cut-off",
    "uniform": "A plain lottery",
}
_FORM = Form(
    "sheet",
    [
        Control("cohort", "Seats", Kind.NUMBER),
        Control("waitlist", "Waitlist", Kind.NUMBER),
        Control("score", "Scores", Kind.COLUMNS, "Tick several if each reviewer has a column."),
        Control("id", "Who applied", Kind.COLUMNS, "Tick several for a name in parts."),
        sheet.SCALE,
        Control(
            "combine",
            "If someone has several scores",
            Kind.MENU,
            choices={"": "", **{each: each for each in COMBINERS}},
        ),
        sheet.SKIP_MISSING,
        Control("policy", "Who is chosen", Kind.RADIO, value=_LOTTERY, choices=_METHODS),
        Control("auto", "As wide as the votes' own noise", Kind.TICK, only_if={"policy": _LOTTERY}),
        Control(
            "width",
            "Width of the lottery",
            Kind.NUMBER,
            "The difference in score that takes someone from no chance to certain. Left blank, it "
            "is the whole scale.",
            slider=(0.01, 1, 0.01),
            only_if={"policy": _LOTTERY, "auto": False},
        ),
        Control(
            "private",
            "Let applicants check it, with no names published",
            Kind.TICK,
            "Each gets a secret code. Commit to a public number, to show that no code was chosen.",
        ),
        Control(
            "priority",
            "Priority",
            Kind.LINES,
            "In order, one on each line, such as Sibling=yes.",
            section=_RULES,
        ),
        Control("group", "Column of groups", Kind.COLUMN, section=_RULES),
        Control(
            "reserve",
            "Reserves",
            Kind.LINES,
            "The least for a group, such as low=25%.",
            section=_RULES,
        ),
        Control(
            "cap", "Caps", Kind.LINES, "The most for a group, such as staff=6.", section=_RULES
        ),
        Control("budget", "Budget", section=_BUDGET),
        Control("amount", "Column of requests", Kind.COLUMN, section=_BUDGET),
        Control(
            "last_award",
            "The last award",
            Kind.MENU,
            choices={"": "May be a part", "whole": "Is whole, or nothing"},
            section=_BUDGET,
        ),
        Control(
            "keep", "Columns to copy to the result", Kind.COLUMNS, section="Addresses and the like"
        ),
        *sheet.READING,
    ],
)
_LUCK = {
    "draw_at": "Commit now to a public random number",
    "seed": "A seed that was announced",
    "now": "This computer's own randomness",
}
_CHOSEN_CODES = (
    "The codes decide the draw as much as the seed does, and nobody could tell that they were not "
    "chosen to favour someone. To show that, go back and commit to a public random number."
)
_STEP = Form(
    "step",
    [
        Control(
            "luck",
            "Where the luck comes from",
            Kind.RADIO,
            "Only the first shows others that you did not try several.",
            "draw_at",
            _LUCK,
        ),
        Control(
            "draw_at",
            "Time of the draw",
            hint="With its zone, such as 2030-03-01 12:00+01:00.",
            only_if={"luck": "draw_at"},
        ),
        Control("seed", "Seed", hint="Exactly as it was announced.", only_if={"luck": "seed"}),
        Control("out", "Folder for the result", hint="By default, a new one in runs."),
    ],
)
_REVEAL = Form(
    "reveal",
    [
        Control("folder", "Folder of the commitment", hint="Such as runs/draw-1."),
        Control(
            "signature",
            "Signature of the public number",
            hint="Leave it blank to be told where it is.",
        ),
    ],
)


def layout() -> Tag:
    step = ui.div(ui.h2("Hold the draw"), _STEP.layout(), ui.output_ui("go"), class_="set-apart")
    reveal = ui.tags.details(
        ui.tags.summary(FINISHING),
        _REVEAL.layout(),
        ui.input_action_button("reveal", "Make the promised draw"),
    )
    return two_columns(
        [*sheet.inputs(_FORM, "Your sheet"), step, reveal],
        [
            ui.output_ui("saved", role="status"),
            pane("drawn"),
            ui.output_ui("sheet_rows", class_="digest first-rows"),
            pane("sheet"),
        ],
    )


def _as_keywords(values: Values) -> Values:
    width = "auto" if values.get("auto") else values.get("width")
    return {name: value for name, value in values.items() if name != "auto"} | {"width": width}


def serve(desk: Desk) -> None:
    session, input, serial = desk.session, desk.session.input, count()
    table = sheet.Sheet(desk, _FORM, tables.chances, [_STEP], _as_keywords)
    chances = table.result
    proposed: reactive.Value[Job | None] = reactive.Value(None)
    confirmed: reactive.Value[Job | None] = reactive.Value(None)
    shown_for: reactive.Value[Job | None] = reactive.Value(None)  # the chances that it was made at
    done: reactive.Value[list[str]] = reactive.Value([])  # a line for each folder that was written
    drawn = Live(desk, "drawn", confirmed.get)

    def is_current() -> bool:
        return shown_for() == chances.due()

    def saved() -> list[str] | None:
        return drawn.part("saved") if is_current() else None

    drawn.show(only_while=is_current)
    chances.show(table.waiting, only_while=lambda: not saved())
    desk.show("saved", lambda: _what_is_saved(saved(), done()))
    desk.show(
        "go",
        lambda: ui.input_action_button(
            "draw", "Draw or commit…", class_="btn-primary", disabled=not chances.part("read")
        ),
    )

    @reactive.effect
    def _refuse() -> None:
        for form in (_STEP, _REVEAL):
            form.refuse(drawn.part("refusal"))

    @reactive.effect(priority=1)
    @reactive.event(lambda: drawn.part("done"))
    def _remember() -> None:
        done.set([*done(), drawn.part("done")])
        if folder := drawn.part("to_finish"):
            _REVEAL.set({"folder": folder})

    @reactive.effect
    async def _fit_the_slider() -> None:
        if length := chances.part("length"):
            step = float(f"{length / 100:.1g}")
            ends = {"id": f"{_FORM.ids['width']}_slider", "min": step, "max": length, "step": step}
            await session.send_custom_message("slider", ends)

    @reactive.effect
    @reactive.event(input.draw)
    def _ask() -> None:
        step = _STEP.values(session)
        luck = step.pop("luck")
        if luck in step and not step[luck]:
            _STEP.refuse(Refusal("Give this, or choose another kind of luck.", luck))
        elif read := chances.part("read"):
            _STEP.refuse(None)
            proposed.set(table.job(tables.drawn, table.values() | step, next(serial)))
            cautions = [*chances.part("warnings"), *(f"Already done: {each}" for each in done())]
            cautions += [_CHOSEN_CODES] * (table.values()["private"] and luck != "draw_at")
            ui.modal_show(_confirmation(read, cautions, table.values() | step, table.labels))

    @reactive.effect
    @reactive.event(input.confirm)
    def _draw() -> None:
        ui.modal_remove()
        if proposed():  # a second click draws nothing
            confirmed.set(proposed())
            shown_for.set(chances.due())
            proposed.set(None)

    @reactive.effect
    @reactive.event(input.reveal)
    def _reveal() -> None:
        labels = {name: each.label for name, each in _REVEAL.controls.items()}
        confirmed.set(Job(tables.revealed, (_REVEAL.values(session), labels, next(serial))))
        shown_for.set(chances.due())


def _what_is_saved(of_this_sheet: list[str] | None, done: list[str]) -> TagList:
    """A verdict must not stand above a sheet, or a setting, that was never drawn."""
    earlier = done[:-1] if of_this_sheet else done
    return TagList(
        *(ui.p(f"Earlier: {each}", class_="hint") for each in earlier),
        ui.div(*map(ui.p, of_this_sheet), class_="saved", tabindex="-1") if of_this_sheet else None,
    )


def _confirmation(
    read: list[str], cautions: list[str], options: Values, labels: dict[str, str]
) -> Tag:
    def spelled(value: object) -> str:
        texts = value if isinstance(value, list) else ["yes" if value is True else str(value)]
        return ", ".join(_METHODS.get(text, text) for text in texts)

    is_later = "draw_at" in options
    return ui.modal(
        ui.p(" ".join(read)),
        ui.tags.ul(
            [
                ui.tags.li(f"{labels[name]}: {spelled(value)}")
                for name, value in given(options).items()
            ]
        ),
        *(ui.p(each, class_="caution") for each in cautions),
        ui.p(
            "This fixes the applicants, their scores and these terms. Nothing is drawn yet."
            if is_later
            else "This is the real draw. Drawing again until you like the result would be unfair."
        ),
        title="Commit to this draw?" if is_later else "Draw now?",
        footer=TagList(
            ui.modal_button("Go back"),
            ui.input_action_button(
                "confirm", "Yes, commit" if is_later else "Yes, draw", class_="btn-primary"
            ),
        ),
        easy_close=True,
    )
