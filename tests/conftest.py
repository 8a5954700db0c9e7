import gc
import os
import random
import shutil

import pytest
from helpers import ROOT
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from fairco_sim.cli import app

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Spare the garbage collector from going over every module and test, again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.fsync", lambda _: None)  # nothing there need survive a power cut


@pytest.fixture(autouse=True)
def _with_the_same_luck_each_time(request, monkeypatch):
    """Fresh seeds and keys still differ from each other, but a test never fails by chance."""
    rng = random.Random(request.node.name)
    monkeypatch.setattr("secrets.token_bytes", lambda size=None: rng.randbytes(size or 32))
    monkeypatch.setattr("secrets.randbits", rng.getrandbits)
    monkeypatch.setattr("secrets.randbelow", rng.randrange)


@pytest.fixture
def fairco():
    """Run a command in this process, and check its exit status."""

    def run(*arguments, status=0, stdin=None):
        result = CliRunner().invoke(app, list(map(str, arguments)), stdin, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def compiled(monkeypatch):
    """Compile each kernel at its first use. `test_engines_agree` shows that no result changes."""
    monkeypatch.setattr("fairco_sim.batch.compiling.WORTH_COMPILING", 0)


@pytest.fixture
def real_data():
    if not (named := os.environ.get("FAIRCO_REAL_DATA")):
        pytest.skip("the real applicant files are not part of the project: set FAIRCO_REAL_DATA")
    folder = ROOT / named
    assert folder.is_dir(), f"FAIRCO_REAL_DATA names {folder}, which is not a folder"
    return folder


@pytest.fixture(scope="module")
def browser():
    path = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if path is None:
        assert not os.environ.get("FAIRCO_REQUIRE_BROWSER"), "these tests are required here"
        pytest.skip("there is no Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def clock(monkeypatch):
    """Set the time that commitments and rounds see."""
    return lambda time: monkeypatch.setattr("fairco_sim.lottery.beacon.now", lambda: time)
