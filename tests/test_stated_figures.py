"""How `make bench` judges a run, and restates its figures. Nothing here is timed."""

import importlib

import pytest
from helpers import ROOT, write


@pytest.fixture
def stated(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    module = importlib.import_module("stated")
    page = (
        f"Words.\n\n{module.HEADING}\n| Sweep | 2 ms | Peer: 80 ms | 40 times quicker |\n\nEnd.\n"
    )
    rest = "| Run | 3 s | Peer: 1 s | 3.0 times as long |\n| Memory | 1,000 MB | | |\n"
    monkeypatch.setattr(module, "PAGES", [write("page.md", page), write("rest.md", rest)])
    return module


@pytest.mark.parametrize(("worse", "holds"), [(0.01, True), (1.4, True), (1.6, False), (99, False)])
def test_only_a_clearly_worse_figure_fails_however_slow_the_machine(stated, worse, holds):
    assert stated.holds([stated.timed("Sweep", 5 * worse, "Peer", 200)]) is holds
    assert stated.holds([stated.timed("Run", 30 * worse, "Peer", 10)]) is holds
    assert stated.holds([stated.sized("Memory", 1000 * worse), stated.sized("New", 1)]) is holds


def test_restating_replaces_each_row_where_it_is_and_adds_new_ones(stated):
    stated.restate(["noise", stated.timed("Sweep", 0.003, "Peer", 0.002), stated.sized("New", 5)])
    page, rest = (each.read_text("utf-8") for each in stated.PAGES)
    assert page.endswith("|\n| Sweep | 3.0 ms | Peer: 2.0 ms | 1.5 times as long |\n\nEnd.\n")
    assert rest.endswith("| Memory | 1,000 MB | | |\n| New | 5.00 MB | | |\n")
