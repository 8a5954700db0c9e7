"""The app as a whole: its page, its server, and all that must end when it stops."""

import secrets
import signal
import socket
import tempfile
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

import uvicorn
from shiny import App, Inputs, Outputs, Session, ui

import fairco_sim as fc
from fairco_sim.app.guard import Guard
from fairco_sim.app.live import Desk
from fairco_sim.app.tabs import draw, trying, waits
from fairco_sim.app.workers import Workers
from fairco_sim.errors import InputError
from fairco_sim.report.vega_script import vega_script

_HERE = Path(__file__).parent


def serve(scenario: str | None, port: int, announce: Callable[[str], None]) -> None:
    """Until Ctrl-C. `announce` is given the address, once it can be opened."""
    if scenario is not None:
        fc.load_scenario(scenario)  # so that a mistake is seen where it was typed
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used: {error.strerror}. Leave out --port."
        ) from None
    port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
    for name in ("SIGTERM", "SIGHUP"):  # closing the terminal tidies up as Ctrl-C does
        signal.signal(getattr(signal, name, signal.SIGTERM), signal.default_int_handler)
    with (
        listener,
        tempfile.TemporaryDirectory(prefix="fairco-app-", ignore_cleanup_errors=True) as scratch,
        closing(Workers()) as workers,
        suppress(KeyboardInterrupt),
    ):
        tempfile.tempdir = scratch  # where Shiny puts uploads
        app = Guard(_app(scenario, workers, Path(scratch)), token, port)
        config = uvicorn.Config(
            app, lifespan="off", log_level="error", proxy_headers=False, timeout_graceful_shutdown=1
        )
        announce(f"http://127.0.0.1:{port}/?token={token}")
        uvicorn.Server(config).run([listener])


def _app(scenario: str | None, workers: Workers, scratch: Path) -> App:
    made = scratch / "made"
    made.mkdir()
    (made / "vega.js").write_text(vega_script(), "utf-8")
    report_style = (_HERE.parent / "report" / "page.css").read_text("utf-8")
    (made / "digest.css").write_text(f".digest {{\n{report_style}}}\n", "utf-8")
    page = ui.page_navbar(
        ui.nav_panel("Try a round", trying.layout(scenario), value="try"),
        ui.nav_panel("Your waits", waits.layout(), value="waits"),
        ui.nav_panel("Draw", draw.layout(), value="draw"),
        header=ui.head_content(
            ui.tags.link(rel="icon", href="data:,"),
            *(
                ui.tags.link(rel="stylesheet", href=f)
                for f in ("made/digest.css", "static/app.css")
            ),
            *(
                ui.tags.script(src=f, type="module")
                for f in ("made/vega.js", "static/app.js", "static/watch.js")
            ),
        ),
        id="tab",
        title="fairco",
        lang="en",
    )

    def server(input: Inputs, output: Outputs, session: Session) -> None:
        desk = Desk(session, workers, scratch)
        waits.serve(desk, trying.Trying(desk, scenario).open_fitted)
        draw.serve(desk)

    return App(page, server, static_assets={"/made": made, "/static": _HERE / "static"})
