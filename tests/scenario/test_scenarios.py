"""Loading scenarios, and what a mistake in one gets."""

import contextlib
import re
from pathlib import Path

import jsonschema
import pytest
from helpers import ROOT, at, crowd, log_of, scenario, write
from hypothesis import given, settings, strategies as st

import fairco_sim as fc
from fairco_sim.scenario.yaml_reader import read_document

GOOD = """\
name: Café round
cohort: 5
window: 2w
policy: {kind: online-linear, epsilon: 1e-2}
candidates:
  - name: open
    arrivals: {kind: poisson, rate: 1/h}
    scores: {kind: beta, a: 2, b: 3}
    patience: 36h
"""


def test_units_become_days():
    data = fc.load_scenario(write("s.yaml", GOOD)).to_dict()
    assert (data["window"], data["policy"]["epsilon"]) == (14, 0.01)
    assert data["candidates"][0]["arrivals"]["rate"] == 24
    assert data["candidates"][0]["patience"] == {"kind": "constant", "value": 1.5}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "beta",
            "betta",
            "s.yaml:8: candidates[0].scores: unknown kind 'betta'. Did you mean 'beta'?",
        ),
        ("cohort", "cohrt", "s.yaml:2: cohrt: unknown key 'cohrt'. Did you mean 'cohort'?"),
        ("window: 2w", "cohort: 6", "s.yaml:3: cohort: this key is repeated from line 2"),
        ("window: 2w\n", "", "window: this key is required"),
        ("2w", "2m", "s.yaml:3: window: unknown unit 'm' in '2m'. Use s, min"),
        ("2w", "2/day", "s.yaml:3: window: expected a duration such as"),
        ("2w", "1:30", "s.yaml:3: window: expected a duration"),
        ("2w", ".inf", "s.yaml:3: window: expected a number, at least 0, but got inf"),
        ("1/h", "1h", "s.yaml:7: candidates[0].arrivals.rate: expected a rate such as 20/day"),
        ("rate: 1/h", "rate: 1, count: 3", "either `rate` or `count`"),
        (", rate: 1/h", "", "s.yaml:7: candidates[0].arrivals: needs a `rate`"),
        ("a: 2", "a: .nan", "s.yaml:8: candidates[0].scores.a: expected a number"),
        ("cohort: 5", "cohort: true", "s.yaml:2: cohort: expected a whole number"),
        ("cohort: 5", "cohort: 5.5", "but got 5.5"),
        ("1e-2", "2", "s.yaml:4: policy.epsilon: expected a number, at least 1e-05 and at most 1"),
        ("epsilon", "alpha", "policy.alpha: online-linear has no option 'alpha'"),
        ("{kind: beta, a: 2, b: 3}", "7", "s.yaml:8: candidates[0].scores: expected a number"),
        ("36h", "{kind: lognormal, median: 3, p90: 2}", "patience.p90: 2 days is below the median"),
        (
            "patience: 36h",
            "scale: [1, 5]",
            "s.yaml:9: candidates[0].scale: this key describes a `file`",
        ),
        ("    patience", "\tpatience", "s.yaml:9: YAML does not allow a tab"),
        ("name: open", "name: “open”", "curly quotes"),
        ("name: Café round", "version: 2\nnovel: 1", "version 2 is newer"),
        ("Café round", "!!python/object/apply:os.getcwd []", "a scenario is plain data"),
        (GOOD, "# nothing\n", "s.yaml: is empty"),
    ],
)
def test_a_mistake_is_located_and_explained(old, new, message, fairco):
    write("s.yaml", GOOD.replace(old, new))
    assert message in fairco("check", "s.yaml", status=2).stderr


def test_a_missing_scenario_gets_a_suggestion():
    with pytest.raises(fc.InputError, match="Did you mean 'admissions'"):
        fc.load_scenario("admission")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_windows_editors_change_nothing(encoding):
    saved = write("windows.yaml", GOOD.replace("\n", "\r\n").encode(encoding))
    assert fc.load_scenario(saved).to_dict() == fc.load_scenario(write("s.yaml", GOOD)).to_dict()


def test_settings_reach_any_key_and_leave_the_original_alone():
    base = fc.load_scenario("admissions")
    changed = base.with_settings(
        {"policy.alpha": 0.25, "candidates.applicant.scores.a": 5, "candidates[0].reply": "2d"}
    ).with_settings({"notify.every": "1w", "seed": None})
    assert changed.policy.options == {"alpha": 0.25}
    assert (changed.candidates[0].scores.a, base.candidates[0].scores.a) == (5, 2)
    assert (changed.notify.every.value, changed.seed) == (7, None)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("cohort=many", "as set: cohort: expected a whole number"),
        ("candidates[3].accepts=1", "there is no item '3'"),
        ("cohort.size=1", "50 has no key 'size'"),
        ("cohort", "expects KEY=VALUE"),
    ],
)
def test_a_bad_setting_is_named(setting, message, fairco):
    assert message in fairco("check", "admissions", "--set", setting, status=2).stderr


@pytest.fixture(scope="module")
def schema():
    """Checking the schema itself is slow, and `jsonschema.validate` would do so every time."""
    published = fc.scenario_schema()
    validator = jsonschema.validators.validator_for(published)
    validator.check_schema(published)
    return validator(published)


@pytest.mark.parametrize("name", fc.bundled_scenarios())
def test_a_bundled_scenario_asks_a_question_fits_the_schema_and_resolves_to_itself(
    name, schema, monkeypatch
):
    path = ROOT / "scenarios" / f"{name}.yaml"
    assert re.match(r"# .*\?\n", path.read_text())
    resolved = fc.load_scenario(name).to_dict()
    for data in (read_document(path).data, resolved):
        schema.validate(data)
    monkeypatch.chdir(path.parent)
    assert log_of(resolved) == log_of(name)


@pytest.mark.parametrize(
    ("old", "new"), [("beta", "betta"), ("cohort", "cohrt"), ("2w", "2x"), ("epsilon", "alpha")]
)
def test_the_schema_refuses_mistakes(old, new, schema):
    data = read_document(write("s.yaml", GOOD.replace(old, new))).data
    with pytest.raises(jsonschema.ValidationError):
        schema.validate(data)


class TestFiles:
    @pytest.fixture(autouse=True)
    def _table(self):
        Path("data").mkdir()
        write("data/a.csv", "id,mark,when\nc,2,2025-01-03\na,10,2025-01-01T12:00\nb,6,2025-01-03\n")

    def load(self, population, more=""):
        text = f"cohort: 1\n{more}\ncandidates:\n- {{file: a.csv, scale: [10, 2], {population}}}\n"
        return fc.load_scenario(write("data/s.yaml", text))

    def test_rows_are_replayed_by_time_and_then_by_row(self):
        people = fc.simulate(self.load("columns: {score: mark, time: when}")).candidates
        assert people.select("id", "score", "arrived").rows() == [
            ("a", 0, 0),
            ("c", 1, 1.5),
            ("b", 0.5, 1.5),
        ]

    def test_a_file_without_times_takes_them_from_arrivals(self):
        loaded = self.load("columns: {score: mark}, arrivals: {kind: regular, rate: 2/day}")
        people = fc.simulate(loaded).candidates
        assert people.select("id", "arrived").rows() == [("c", 0), ("a", 0.5), ("b", 1)]

    def test_order_moves_people_with_their_scores(self):
        loaded = self.load("columns: {score: mark}, arrivals: poisson, order: rising", "window: 5")
        assert fc.simulate(loaded).candidates.select("id", "score").rows() == [
            ("a", 0),
            ("b", 0.5),
            ("c", 1),
        ]

    @pytest.mark.parametrize(
        ("population", "more", "message"),
        [
            (
                "columns: {score: mark, time: when}",
                "window: 1",
                "applies on day 1.5, after the window",
            ),
            ("columns: {score: mark}", "", "exactly one place"),
            ("columns: {score: mark}, arrivals: poisson", "", "window: this key is required"),
            (
                "columns: {score: mark}, arrivals: {kind: poisson, count: 9}",
                "window: 1",
                "file has 3",
            ),
            ("columns: {time: when}", "", r"s.yaml:4: candidates\[0\].file: .*no column 'score'"),
        ],
    )
    def test_a_conflict_is_never_settled_silently(self, population, more, message):
        with pytest.raises(fc.InputError, match=message):
            self.load(population, more)

    def test_two_populations_cannot_share_an_id(self):
        table = {
            "file": "data/a.csv",
            "scale": [0, 10],
            "columns": {"score": "mark", "time": "when"},
        }
        with pytest.raises(fc.InputError, match="the id 'c' is used by another"):
            scenario(table, table)


def test_check_warns_when_reviewers_cannot_keep_up():
    def warnings(population, hours):
        review = {"reviewers": 2, "duration": f"{hours}h"}
        return " ".join(fc.check_scenario(scenario(population, review=review)))

    assert warnings(crowd(100), 1) == ""
    assert "cannot keep up: the reviews need about 12.5 days" in warnings(crowd(100), 6)
    assert "cannot keep up at the peak" in warnings(at([9] * 100), 2)


PIECES = [
    *"[]{}:,-&*!|>'\"#\n\t ?%",
    "<<: ",
    "1e999",
    "null",
    ".nan",
    "0x",
    "!!int ",
    "!!binary ",
    "\\ud800",
    "&a ",
    "*a",
    "9" * 5000,
    "file: ",
    "\x00",
    "%YAML 1.3\n---\n",
]


@settings(max_examples=600)
@given(
    st.sampled_from(["hiring", "two-populations", "rare-talent", "grant-deadline"]),
    st.lists(
        st.tuples(
            st.integers(0, 600), st.integers(0, 8), st.sampled_from(PIECES) | st.text(max_size=4)
        ),
        max_size=3,
    ),
)
def test_any_text_loads_or_raises_input_error(name, edits):
    text = re.sub(r" *#.*", "", (ROOT / "scenarios" / f"{name}.yaml").read_text()).lstrip()
    for place, length, piece in edits:
        place %= len(text)
        text = text[:place] + piece + text[place + length :]
    with contextlib.suppress(fc.InputError):
        assert fc.load_scenario(write("s.yaml", text)).cohort >= 1


KEYS = [
    "cohort",
    "window",
    "policy",
    "policy.epsilon",
    "candidates",
    "candidates[0]",
    "review",
    "notify.every",
    "name",
]
KEYS += [
    f"candidates[0].{key}"
    for key in ("arrivals", "arrivals.kind", "scores", "patience", "file", "order")
]
junk = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["kind", "at", "a"]), inner)
    ),
    max_leaves=4,
)


@settings(max_examples=400)
@given(st.sampled_from(KEYS), junk)
def test_any_value_loads_or_raises_input_error(key, value):
    with contextlib.suppress(fc.InputError):
        assert scenario().with_settings({key: value}).cohort >= 1


def test_numbers_in_quotes_are_numbers():
    quoted = (
        GOOD.replace("cohort: 5", 'cohort: "5"').replace("1e-2", "'0.01'").replace("2,", '"2",')
    )
    loaded, plain = (fc.load_scenario(write("s.yaml", text)).to_dict() for text in (quoted, GOOD))
    assert loaded == plain


def test_an_inferred_code_page_is_mentioned():
    assert "was read as cp1252" in fc.check_scenario(write("s.yaml", GOOD.encode("cp1252")))[0]
