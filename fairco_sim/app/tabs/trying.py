"""Try a round: a scenario's controls, and what comes of it as they move."""

from collections.abc import Callable, Iterator
from itertools import count

from htmltools import Tag, TagChild, TagList
from shiny import reactive, ui

import fairco_sim as fc
from fairco_sim.app.controls import Control, Kind, Values
from fairco_sim.app.forms import Form, file_input
from fairco_sim.app.live import Desk, Live, pane, two_columns
from fairco_sim.app.work import rounds, scenarios, watching
from fairco_sim.app.work.jobs import Job, Parts
from fairco_sim.app.work.scenarios import Origin

_FIRST = "seed-grants"
_GIVEN, _ASKED, _UPLOADED, _FITTED = "(given)", "(asked)", "(uploaded)", "(fitted)"
_QUESTIONS = Form("asked", scenarios.QUESTIONS)
_HOW_TO_PIN = "Then move a control, to see the two side by side."
_PIN_IS_GONE = "The pin is gone, as you started from another round."


def _starts(given: str | None, has_a_fit: bool = False) -> dict[str, dict[str, str]]:
    own = {_ASKED: "A few questions", _UPLOADED: "A scenario file"}
    own |= {_GIVEN: given} if given else {}
    own |= {_FITTED: "Fitted to your waits"} if has_a_fit else {}
    return {"Your own": own, "Examples": {name: name for name in fc.bundled_scenarios()}}


def layout(given: str | None) -> Tag:
    hint = "If it names a table, choose both at once, or keep that where the app started."
    then = ui.div(
        ui.h2("Then try changes"),
        ui.p("A new answer above resets these, and any pin.", class_="hint"),
        class_="then",
    )
    controls: list[TagChild] = [
        ui.input_select(
            "start", "Start from", _starts(given), selected=_GIVEN if given else _FIRST
        ),
        ui.panel_conditional(f"input.start === '{_ASKED}'", _QUESTIONS.layout(), then),
        ui.panel_conditional(
            f"input.start === '{_UPLOADED}'", file_input("scenario", "Scenario file", hint, True)
        ),
        ui.output_ui("round_controls"),
    ]
    views = ui.navset_underline(
        ui.nav_panel("Figures", _pinning(), pane("estimate"), value="figures"),
        ui.nav_panel(
            "How many reviewers?",
            ui.div(ui.output_ui("staff_controls"), class_="row-of-controls"),
            pane("staff"),
            value="staff",
        ),
        ui.nav_panel("Watch it", _screen(), value="watch"),
        id="view",
    )
    return two_columns(controls, [views])


def _pinning() -> Tag:
    return ui.div(
        ui.input_action_button("pin", "Pin this setting", class_="btn-sm"),
        ui.output_ui("pinned", inline=True),
        class_="buttons",
    )


def _screen() -> Tag:
    player = ui.div(
        ui.div(
            ui.tags.button("Pause", id="play", type="button", class_="btn btn-primary btn-sm"),
            ui.tags.input(
                id="time", type="range", class_="form-range", step="any", aria_label="Time"
            ),
            ui.tags.b(id="date"),
            class_="transport",
        ),
        ui.div(ui.div(id="lanes"), ui.tags.canvas(id="dots", aria_hidden="true"), class_="stage"),
        ui.input_text("who", "Choose a dot, or type an applicant's id", spellcheck="false"),
        ui.tags.datalist(id="people"),
        pane("story"),
        id="player",
        hidden=True,
    )
    return pane("film", player)


class Trying:
    def __init__(self, desk: Desk, given: str | None) -> None:
        self._session, self._input, self._given = desk.session, desk.session.input, given
        self._uploads, self._serial = desk.uploads("scenario"), count()
        self._fitted = reactive.Value[Origin | None](None)
        self._form = reactive.Value[Form | None](None)
        self._staff_form = reactive.Value[Form | None](None)
        self._pinned = reactive.Value[Values | None](None)
        self._pin_hint = reactive.Value(_HOW_TO_PIN)

        self._opening = Live(desk, "opening", self._due_to_open)
        self._estimate = Live(desk, "estimate", self._due_to_estimate)
        self._staff = Live(desk, "staff", self._due_to_staff)
        self._film = Live(desk, "film", lambda: self._job("watch", watching.film))
        for each in (self._estimate, self._staff, self._film):
            each.show(self._waiting)
        Live(desk, "story", self._due_to_tell).show()
        desk.show("round_controls", lambda: _layout_of(self._form()))
        desk.show("staff_controls", lambda: _layout_of(self._staff_form()))
        desk.show("pinned", lambda: _what_is_pinned(self._form(), self._pinned(), self._pin_hint()))

        reactive.effect(priority=1)(self._renew_the_forms)
        reactive.effect(self._refuse)
        reactive.effect(self._play)
        desk.on("pin", self._pin)
        desk.on("unpin", lambda: self._pinned.set(None))

    def open_fitted(self, text: str) -> None:
        if self._fitted() != (origin := Origin("fitted.yaml", text)):
            self._fitted.set(origin)
        ui.update_select("start", choices=_starts(self._given, has_a_fit=True), selected=_FITTED)

    def _origin(self) -> Origin | None:
        if (start := self._input.start()) == _ASKED:
            return scenarios.answered(_QUESTIONS.values(self._session))
        if start == _UPLOADED:
            paths = sorted(self._uploads(), key=lambda p: p.suffix.lower() not in (".yaml", ".yml"))
            return Origin(paths[0].name, upload=paths[0]) if paths else None
        # A page could send any name, and only these are opened.
        origins = {name: Origin(name) for name in fc.bundled_scenarios()}
        return {**origins, _FITTED: self._fitted(), _GIVEN: Origin(self._given or _FIRST)}.get(
            start
        )

    def _due_to_open(self) -> Job | None:
        answers = _QUESTIONS.values(self._session) if self._input.start() == _ASKED else None
        return Job(scenarios.opened, (origin, answers)) if (origin := self._origin()) else None

    def _renew_the_forms(self) -> None:
        """Each scenario's have new ids, so that none takes a value that was meant for another."""
        controls = self._opening.part("controls")
        stages = [each for each in controls or () if each.name.endswith(".reviewers")]
        number = next(self._serial)
        self._form.set(Form(f"round{number}", controls) if controls else None)
        self._staff_form.set(Form(f"staff{number}", _staffing_controls(stages)) if stages else None)
        with reactive.isolate():
            if self._pinned():
                self._pin_hint.set(_PIN_IS_GONE)
        self._pinned.set(None)

    def _job(self, view: str, work: Callable[..., Iterator[Parts]], *more: object) -> Job | None:
        if self._input.view() == view and self._opening.part("controls") and (form := self._form()):
            return Job(work, (self._origin(), form.values(self._session), *more))
        return None

    def _due_to_estimate(self) -> Job | None:
        return self._job("figures", rounds.estimate, self._pinned())

    def _due_to_staff(self) -> Job | None:
        form = self._staff_form()
        return self._job("staff", rounds.staffing, form.values(self._session)) if form else None

    def _due_to_tell(self) -> Job | None:
        who = self._input.who().strip()
        return self._job("watch", watching.story, who) if who else None

    def _waiting(self) -> TagChild:
        if self._opening.part("controls"):
            return "No stage has reviewers who share a queue." * (not self._staff_form())
        return self._opening.status() if self._opening.due() else "Choose a scenario file."

    def _refuse(self) -> None:
        _QUESTIONS.refuse(self._opening.part("refusal"))
        refusals = (each.part("refusal") for each in (self._estimate, self._staff, self._film))
        refusal = next(filter(None, refusals), None)
        for form in filter(None, (self._form(), self._staff_form())):
            form.refuse(refusal)

    async def _play(self) -> None:
        await self._session.send_custom_message("film", {"film": self._film.part("film")})

    def _pin(self) -> None:
        if (form := self._form()) and not self._estimate.part("refusal"):
            self._pinned.set(form.values(self._session))
            self._pin_hint.set(_HOW_TO_PIN)


def _layout_of(form: Form | None) -> TagChild:
    return form.layout() if form else None


def _staffing_controls(stages: list[Control]) -> list[Control]:
    last = stages[-1]
    least, most, _ = last.slider or (1, 12, 1)
    choices = {each.name: each.label for each in stages}
    return [
        Control("stage", "Whom to vary", Kind.MENU, value=last.name, choices=choices),
        Control("from", "Fewest to try", Kind.NUMBER, value=max(least, most - 23)),
        Control("to", "Most to try", Kind.NUMBER, value=most),
        Control("days", "Nine in ten must hear within (days)", Kind.NUMBER),
        Control("empty", "Most seats left empty, on average", Kind.NUMBER),
    ]


def _what_is_pinned(form: Form | None, values: Values | None, hint: str) -> TagChild:
    if form is None or values is None:
        return ui.span(hint, class_="hint", role="status")
    controls = (form.controls[name] for name in values if values[name] is not None)
    said = (f"{c.label}: {c.choices.get(values[c.name], values[c.name])}" for c in controls)
    return TagList(
        ui.input_action_button("unpin", "Unpin", class_="btn-sm"),
        ui.p(ui.tags.b("Pinned. "), "; ".join(said), ".", class_="hint"),
    )
