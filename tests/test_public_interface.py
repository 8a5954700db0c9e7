"""What `help()` and a notebook show."""

import inspect
import re

import pytest
from helpers import applicants

import fairco_sim as fc

FUNCTIONS = [name for name in fc.__all__ if inspect.isfunction(getattr(fc, name))]
METHODS = [
    f"{name}.{method}"
    for name in fc.__all__
    if inspect.isclass(kind := getattr(fc, name))
    for method, _ in inspect.getmembers(kind, inspect.isfunction)
    if not method.startswith("_")
]


@pytest.mark.parametrize("name", FUNCTIONS + METHODS)
def test_help_names_every_parameter(name):
    function = eval(f"fc.{name}")
    words = set(re.findall(r"\w+", inspect.getdoc(function)))
    assert set(inspect.signature(function).parameters) - words <= {"self"}


def test_results_show_their_summary_in_a_notebook():
    named = fc.load_scenario("replay", {"name": "<i>"})
    assert "<th>name</th><td>&lt;i&gt;</td>" in fc.simulate(named)._repr_html_()
    assert "<p>" in fc.sweep(named, None, 5, jobs=1)._repr_html_()
    assert "<th>passed</th>" in fc.audit(named, 200, jobs=1)._repr_html_()
    assert "<th>seats</th><td>1</td>" in fc.draw(applicants("a.csv", [0.2, 0.7]), 1)._repr_html_()
