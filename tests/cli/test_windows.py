"""What Windows does differently, as far as that can be simulated elsewhere."""

import os
import sys
import types

import pytest
import rich.console
from helpers import write

from fairco_sim import cli
from fairco_sim.cli import output
from fairco_sim.experiments import workers


def test_a_quoted_seed_is_not_expanded(monkeypatch, capfd):
    write("t.csv", "id,score\na,1\n")
    monkeypatch.setenv("PRIZE", "expanded")
    monkeypatch.setattr(
        sys, "argv", ["fairco", "select", "t.csv", "--cohort=1", "--json", "--seed", "$PRIZE"]
    )
    windows = types.SimpleNamespace(**vars(os) | {"name": "nt"})
    monkeypatch.setattr("typer.core.os", windows)
    with pytest.raises(SystemExit):
        cli.main()
    assert '"seed": "$PRIZE"' in capfd.readouterr().out


def test_a_legacy_console_is_printed_to_and_never_sent_captured_codes(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setattr(rich.console, "detect_legacy_windows", lambda: True)
    monkeypatch.setattr(rich.console.Console, "capture", None)
    output.show("hello")
    assert "hello" in capsys.readouterr().out


def test_a_worker_waits_on_its_parents_handle(monkeypatch):
    calls = []
    api = types.SimpleNamespace(
        SYNCHRONIZE="sync",
        INFINITE="for ever",
        OpenProcess=lambda access, inherit, process: f"handle {process}",
        WaitForSingleObject=lambda *arguments: calls.append(arguments),
    )
    monkeypatch.setitem(sys.modules, "_winapi", api)
    monkeypatch.setattr(workers, "sys", types.SimpleNamespace(platform="win32"))
    monkeypatch.setattr(workers, "os", types.SimpleNamespace(_exit=calls.append))
    workers._exit_with(42)
    assert calls == [("handle 42", "for ever"), 1]
