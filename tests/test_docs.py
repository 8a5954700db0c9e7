"""The examples in the docs run, page by page and in order.

A `yaml` or `csv` block is saved under the name on the line before it. `fairco` lines of a `sh`
block are run, and a `python` block is executed. A `text` block is what the last of those printed.
"""

import json
import re
import shlex

import pytest
import typer
from helpers import ROOT, write

import fairco_sim as fc
from fairco_sim.cli import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
WITH_EXAMPLES = [
    page for page in PAGES if page.stem in ("README", "tutorial") or page.parent.name == "how-to"
]
BLOCK = re.compile(
    r"(?:`(?P<name>[\w.-]+)`:\n\n)?^```(?P<kind>\w+)\n(?P<code>.*?)^```", re.DOTALL | re.MULTILINE
)


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.stem)
def test_examples_run_and_print_what_the_page_says(page, fairco, capsys, monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # each new worker would load the kernels again
    scope, printed = {}, None
    for name, kind, code in BLOCK.findall(page.read_text("utf-8")):
        if kind in ("yaml", "csv"):
            write(name, code)
        elif kind == "python":
            exec(code, scope)
            printed = capsys.readouterr().out
        elif kind == "sh":
            for command in re.findall(r"(?m)^fairco (.*)", code):
                status = 1 if "exits with 1" in command else 0
                printed = fairco(*shlex.split(command, comments=True), status=status).stdout
        else:
            assert " ".join(code.split()) in " ".join(printed.split()), printed
    assert printed is not None


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_references_name_everything():
    def absent(page, words):
        text = (ROOT / "docs" / page).read_text("utf-8")
        return [word for word in words if not re.search(rf"(?<![\w-]){re.escape(word)}\b", text)]

    commands = typer.main.get_command(app).commands
    commands = [*commands.values(), *commands["round"].commands.values()]
    flags = {
        flag
        for command in commands
        for each in command.params
        for flag in each.opts
        if flag[0] == "-"
    }
    schema = json.dumps(fc.scenario_schema())
    keys = set(re.findall(r'"(\w+)": \{"(?:type|\$ref|enum|anyOf)"', schema)) - {
        "items",
        "additionalProperties",
        "duration",
    }
    assert absent("python.md", fc.__all__) == []
    assert absent("commands.md", flags) == []
    assert absent("scenarios.md", keys) == []
    assert absent("files.md", fc.simulate("replay").summary) == []
