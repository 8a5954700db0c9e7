"""Controls on the page: their inputs, their values, and a refusal beside the one it concerns."""

import json
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

from htmltools import Tag, TagList
from shiny import Session, reactive, ui

from fairco_sim.app.controls import Control, Kind, Values
from fairco_sim.app.work.jobs import Refusal
from fairco_sim.tables.tried_advice import Advice


class Form:
    def __init__(self, name: str, controls: Sequence[Control]) -> None:
        self.name, self.controls = name, {each.name: each for each in controls}
        # A control may be named after a group or a stage, which an element's id cannot be.
        self.ids = {name: f"{self.name}_{place}" for place, name in enumerate(self.controls)}

    def layout(self) -> TagList:
        parts = TagList()
        for section, controls in groupby(self.controls.values(), lambda each: each.section):
            inputs = list(map(self._labelled, controls))
            parts.extend([ui.tags.details(ui.tags.summary(section), inputs)] if section else inputs)
        return parts

    def values(self, session: Session) -> Values:
        """Of those that are shown. Until the page has a control, it has its first value."""
        values = {}
        for name, control in self.controls.items():
            source = session.input[self.ids[name]]
            values[name] = _cleaned(control, source() if source.is_set() else control.value)
        return {
            name: value
            for name, value in values.items()
            if all(values[other] == due for other, due in self.controls[name].only_if.items())
        }

    def set(self, changes: Values, columns: Sequence[str] = ()) -> None:
        """Advice gives lists of texts, which a control for one value takes too."""
        for name, value in changes.items():
            id, kind = self.ids[name], self.controls[name].kind
            texts = value if isinstance(value, list) else [] if value is None else [str(value)]
            choices = list(dict.fromkeys([*columns, *texts]))
            match kind:
                case Kind.TICK:
                    ui.update_checkbox(id, value=bool(value))
                case Kind.COLUMNS:
                    ui.update_checkbox_group(id, choices=choices, selected=texts)
                case Kind.COLUMN:
                    ui.update_select(id, choices=["", *choices], selected="".join(texts))
                case Kind.MENU:
                    ui.update_select(id, selected="".join(texts))
                case Kind.RADIO:
                    ui.update_radio_buttons(id, selected="".join(texts))
                case _:
                    ui.update_text(id, value="\n".join(texts))

    def refuse(self, refusal: Refusal | None) -> None:
        """Show it beside its control, in place of any earlier one."""
        ui.remove_ui(f".refusal.of-{self.name}", multiple=True)
        if refusal and refusal.control in self.ids:
            ways = [self._way(place, each) for place, each in enumerate(refusal.advice)]
            note = ui.div(
                ui.p(refusal.message), ways, class_=f"refusal of-{self.name}", role="alert"
            )
            ui.insert_ui(note, f"#{self.ids[refusal.control]}_whole")

    def follow_advice(
        self, session: Session, refusal: Callable[[], Refusal | None], columns: Callable[[], Any]
    ) -> None:
        @reactive.effect
        @reactive.event(session.input[f"{self.name}_way"])
        def _() -> None:
            if refused := refusal():
                changes = refused.advice[session.input[f"{self.name}_way"]()].changes
                self.set(dict(changes), columns() or ())

    def _way(self, place: int, advice: Advice) -> Tag:
        def spelled(name: str, value: list[str] | bool) -> str:
            control = self.controls[name]
            if isinstance(value, bool):
                return control.label
            return (
                f"{control.label}: {', '.join(control.choices.get(v, v) for v in value) or 'none'}"
            )

        changes = "; ".join(spelled(*each) for each in advice.changes.items())
        said = f"{advice.when}{': ' * bool(advice.when)}{advice.gives}."
        return ui.tags.button(
            ui.tags.b(changes),
            ui.span(said[0].upper() + said[1:]),
            {"class": "way", "type": "button", "data-input": f"{self.name}_way", "value": place},
        )

    def _labelled(self, control: Control) -> Tag:
        id = self.ids[control.name]
        least, most, step = control.slider or (None, None, None)
        slider = ui.tags.input(
            {"type": "range", "class": "form-range", "data-for": id, "id": f"{id}_slider"},
            {"min": least, "max": most, "step": step, "value": control.value or least},
            aria_label=f"Slider: {control.label}",
        )
        whole = ui.div(
            _input(id, control),
            slider if control.slider else None,
            ui.p(control.hint, class_="hint", id=f"{id}_hint") if control.hint else None,
            id=f"{id}_whole",
            class_=f"control {control.kind.name.lower()}",
        )
        tests = [f"input.{self.ids[n]} === {json.dumps(due)}" for n, due in control.only_if.items()]
        return ui.panel_conditional(" && ".join(tests), whole) if tests else whole


def _input(id: str, control: Control) -> Tag:
    label, value, choices = control.label, control.value, dict(control.choices)
    match control.kind:
        case Kind.NUMBER:
            return ui.input_numeric(id, label, value, step=control.slider and control.slider[2])
        case Kind.LINES:
            return ui.input_text_area(id, label, rows=2, spellcheck="false")
        case Kind.TICK:
            return ui.input_checkbox(id, label, bool(value))
        case Kind.MENU | Kind.COLUMN:
            return ui.input_select(id, label, choices or [""], selected=value)
        case Kind.RADIO:
            return ui.input_radio_buttons(id, label, choices, selected=value)
        case Kind.COLUMNS:
            return ui.input_checkbox_group(id, label, [])
    return ui.input_text(id, label, value or "", spellcheck="false")


def _cleaned(control: Control, value: Any) -> Any:
    match control.kind:
        case Kind.NUMBER:
            return value if type(value) in (int, float) else None
        case Kind.TICK:
            return bool(value)
        case Kind.LINES:
            return [line.strip() for line in str(value or "").splitlines() if line.strip()]
        case Kind.COLUMNS:
            return list(map(str, value or ()))
        case Kind.MENU | Kind.RADIO:  # a page could send anything
            return value if value in list(control.choices) else control.value
    return str(value) if value else None


def file_input(id: str, label: str, hint: str, multiple: bool = False) -> Tag:
    tag = ui.input_file(id, label, multiple=multiple, placeholder="or drop it here", width="100%")
    return ui.div(tag, ui.p(hint, class_="hint"), class_="control file")
