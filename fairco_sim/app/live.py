"""Results that follow the controls. Each is shown only while the job that gave it is still due."""

import shutil
import tempfile
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

from attrs import frozen
from htmltools import HTML, Tag, TagChild
from shiny import Session, reactive, render, ui
from starlette.requests import Request
from starlette.responses import Response

from fairco_sim.app.work.jobs import Job, Parts
from fairco_sim.app.workers import Task, Workers


@frozen
class Desk:
    """What one tab of the browser works with. It shares only the workers with any other."""

    session: Session
    workers: Workers
    scratch: Path

    def show(self, id: str, content: Callable[[], TagChild]) -> None:
        def shown() -> TagChild:
            return content()

        self.session.output(id=id)(render.ui(shown))

    def on(self, button: str, act: Callable[[], object]) -> None:
        @reactive.effect
        @reactive.event(self.session.input[button])
        def _() -> None:
            act()

    def uploads(self, id: str) -> Callable[[], list[Path]]:
        """The files last given to an input, in a folder of their own and under their own names."""
        folders: list[str] = []

        def forget() -> None:
            while folders:
                shutil.rmtree(folders.pop(), ignore_errors=True)

        @reactive.calc
        def paths() -> list[Path]:
            given = self.session.input[id]() or ()
            forget()
            folders.append(tempfile.mkdtemp(dir=self.scratch))
            return [
                source.rename(Path(folders[0], _plain_name(each["name"])))
                for each in given
                if (source := Path(each["datapath"]).resolve()).is_relative_to(
                    self.scratch.resolve()
                )
            ]

        self.session.on_ended(forget)
        return paths


def _plain_name(name: str) -> str:
    last = name.replace("\\", "/").rpartition("/")[2]
    return "".join(filter(str.isprintable, last)).replace(":", "_").strip(". ")[-60:] or "upload"


class Live:
    """It does whatever job `due` gives, and drops the one before."""

    def __init__(self, desk: Desk, name: str, due: Callable[[], Job | None]) -> None:
        self._desk, self._name, self.due = desk, name, reactive.calc(due)
        self._parts: dict[str, reactive.Value[Any]] = defaultdict(partial(reactive.Value, None))
        self._job: Job | None = None
        self._task: Task | None = None
        self._route = desk.session.dynamic_route(name, self._download)
        self._files: dict[str, bytes] = {}
        reactive.effect(priority=1)(self._follow)  # so that nothing is shown before it has run
        desk.session.on_ended(self._drop)

    def part(self, name: str) -> Any:
        """None until the job that is due has given it."""
        return self._parts[name]()

    def show(
        self,
        waiting: Callable[[], TagChild] = lambda: None,
        only_while: Callable[[], bool] = lambda: True,
    ) -> None:
        """Fill the `pane` of this name. `waiting` is what it says while nothing is due."""
        parts: dict[str, Callable[[], TagChild]] = {
            "status": lambda: self.status() if self.due() else waiting(),
            **{part: partial(self._html, part) for part in ("html", "charts", "more")},
            "again": self._again,
        }
        for part, content in parts.items():
            self._desk.show(f"{self._name}_{part}", partial(_if, only_while, content))

    def _follow(self) -> None:
        if (job := self.due()) == self._job:
            return
        self._drop()
        self._job, self._files = job, {}
        for each in self._parts.values():
            each.set(None)
        if job:
            self._task = self._desk.workers.start(job, partial(self._deliver, job))

    def _drop(self) -> None:
        if self._task:
            self._task.drop()
        self._job = self._task = None

    async def _deliver(self, job: Job, parts: Parts) -> None:
        async with reactive.lock():
            if job is self._job:
                for name, value in parts.items():
                    self._parts[name].set(value)
                await reactive.flush()

    def _html(self, part: str) -> HTML:
        return HTML(("" if self.part("refusal") else self.part(part)) or "")

    def status(self) -> TagChild:
        if refusal := self.part("refusal"):
            if refusal.control is None:
                return ui.div(ui.p(refusal.message), class_="refusal")
            show = ui.tags.button(
                "Show me", type="button", class_="btn btn-sm btn-outline-primary to-refusal"
            )
            return ui.div("One thing needs settling first, among the controls. ", show)
        status = self.part("status")
        return ui.div("Working…" if status is None else status)

    def _again(self) -> TagChild:
        if self.part("refusal") or not (command := self.part("command")):
            return None
        self._files = self.part("files") or {}
        links = [
            ui.a(f"Download {name}", href=f"{self._route}&file={quote(name)}", download=name)
            for name in self._files
        ]
        return ui.div(
            ui.h2("Keep it, or do it again"),
            ui.div([each.add_class("btn btn-outline-primary") for each in links], class_="buttons"),
            ui.p("In a terminal, this gives the same:", class_="hint"),
            ui.pre(command, tabindex="0"),
            ui.p(proviso, class_="caution") if (proviso := self.part("proviso")) else None,
        )

    def _download(self, request: Request) -> Response:
        if (content := self._files.get(request.query_params.get("file", ""))) is None:
            return Response("The settings have changed since.", 404)
        headers = {"Content-Disposition": "attachment", "Cache-Control": "no-store"}
        return Response(content, headers=headers, media_type="application/octet-stream")


def _if(is_shown: Callable[[], bool], content: Callable[[], TagChild]) -> TagChild:
    return content() if is_shown() else None


def pane(name: str, *own: TagChild) -> Tag:
    return ui.div(
        ui.output_ui(f"{name}_status", role="status", class_="status"),
        *own,
        *(ui.output_ui(f"{name}_{part}") for part in ("html", "charts", "again", "more")),
        class_="digest",
    )


def two_columns(controls: list[TagChild], results: list[TagChild]) -> Tag:
    return ui.div(
        ui.tags.section(controls, class_="controls", aria_label="Controls"),
        ui.tags.section(results, class_="results", aria_label="Results"),
        class_="two-columns",
    )
