"""`fairco app`."""

from importlib.util import find_spec
from typing import Annotated

from typer import Argument, Option

from fairco_sim.cli import output
from fairco_sim.errors import InputError


def app(
    scenario: Annotated[
        str | None, Argument(metavar="[SCENARIO]", help="One to start from: a file or a name.")
    ] = None,
    port: Annotated[
        int, Option(metavar="N", min=0, max=65535, help="By default, any that is free.")
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Try a round, analyse your waits or hold a draw, in a browser on this computer."""
    if not (find_spec("shiny") and find_spec("uvicorn")):
        raise InputError(
            'The app needs an extra. In a clone, run `make app`, or: pip install ".[app]". '
            "From a wheel or a git URL, install it again as fairco-sim[app]."
        )
    import webbrowser

    from fairco_sim.app.serving import serve

    def announce(address: str) -> None:
        output.say(f"The app is at {address}")
        output.say("Only this computer can open it. Ctrl-C stops it.")
        if not no_browser:
            webbrowser.open(address)

    serve(scenario, port, announce)
