"""When kernels are compiled, and what can go wrong with their cache."""

import os
import shutil
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, python, write

import fairco_sim as fc
from fairco_sim.batch.compiling import Workload
from fairco_sim.experiments.jobs import jobs_for
from fairco_sim.experiments.measuring import Measures

KERNEL_SCRIPT = """
import numpy as np
from fairco_sim.batch import compiling, kernels
compiling.WORTH_COMPILING = 0
print(kernels.__file__)
drawn = kernels.draw_cohort(np.array([0.0, 1.0]), 1, np.random.default_rng(1))
print(drawn, len(kernels.draw_cohort.compiled.stats.cache_hits))
"""

# The same, with a kernel that takes a moment to compile.
TINY_SCRIPT = """
import numpy as np
from fairco_sim.batch import compiling
compiling.WORTH_COMPILING = 0

@compiling.Kernel
def count(scores):
    return len(scores)

print([count(np.zeros(1))], len(count.compiled.stats.cache_hits))
"""


def test_small_work_never_imports_numba_and_long_work_does():
    code = """
import sys, fairco_sim as fc
fc.simulate("hiring").summary, fc.sweep("seed-grants", None, 5, jobs=1)
print("numba" in sys.modules)
fc.sweep("admissions", None, 400, jobs=1)
print("numba" in sys.modules)
"""
    assert python(code).split() == ["False", "True"]


def test_stages_that_settings_share_count_once_towards_compiling():
    base = fc.load_scenario("seed-grants")
    settings = [{}, {"cohort": 9}, {"policy": "top-k"}, {"stages.panel.reviewers": 9}]
    scenarios, done = list(map(base.with_settings, settings)), np.zeros((4, 10), bool)
    first = next(jobs_for(scenarios, done, 1, Measures())).rounds[0][0]
    assert first.workload == Workload(of_this_policy=30, in_all=40, through_stages=20)


def test_work_too_small_to_compile_for_loads_what_is_on_disk_and_small_calls_add_up():
    write(
        "tiny.py",
        """
import sys, numpy as np
from fairco_sim.batch import compiling

@compiling.Kernel
def count(scores):
    return len(scores)

with compiling.expecting(compiling.Workload(1, 1)):
    for _ in range(int(sys.argv[1])):
        count(np.zeros(compiling.WORTH_LOADING))
        print(count.compiled and len(count.compiled.stats.cache_hits))
""",
    )

    def hits(calls):
        code = f"import sys; sys.argv[1:] = [{calls}]; import tiny"
        return python(code, env=os.environ | {"NUMBA_CACHE_DIR": str(Path("c").resolve())}).split()

    assert hits(8) == ["None"] * 7 + ["0"]
    assert hits(1) == ["1"]
    Path("tiny.py").touch()  # as installing again would
    assert hits(1) == ["None"]


def test_kernels_are_cached_and_need_no_writable_folder(tmp_path):
    shutil.copytree(ROOT / "fairco_sim", "fairco_sim", ignore=shutil.ignore_patterns("__pycache__"))
    # A file where a folder should be stops even root from writing there.
    (tmp_path / "fairco_sim/batch/__pycache__").touch()
    (tmp_path / "blocked").touch()

    def run(home):
        env = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
        source, result = python(
            KERNEL_SCRIPT, env=env | {"HOME": home, "XDG_CACHE_HOME": home}
        ).splitlines()
        assert source.startswith(str(tmp_path))
        return result

    assert run(str(tmp_path / "blocked")) == "[1] 0"
    assert [run(str(tmp_path / "home")) for _ in range(2)] == ["[1] 0", "[1] 1"]


def test_a_damaged_cache_is_replaced():
    env = os.environ | {"NUMBA_CACHE_DIR": str(Path("cache").resolve())}
    python(TINY_SCRIPT, env=env)
    for kind in ("nbi", "nbc"):
        (damaged,) = Path("cache").rglob(f"*.{kind}")
        damaged.write_bytes(b"")
        assert python(TINY_SCRIPT, env=env).endswith("[1] 0\n")
    assert python(TINY_SCRIPT, env=env).endswith("[1] 1\n")


@pytest.mark.skipif(sys.platform == "win32", reason="it cannot signal itself")
def test_ctrl_c_inside_the_compiler_is_not_lost():
    """A finaliser swallows exceptions, as LLVM's calls into Python do."""
    code = f"""
import signal
from numba.core import event

class Interrupter(event.Listener):
    def on_start(self, event): Interrupter()
    def on_end(self, event): pass
    def __del__(self): signal.raise_signal(signal.SIGINT)

listener = Interrupter()
event.register("numba:compile", listener)
try:
{textwrap.indent(TINY_SCRIPT, "    ")}
except KeyboardInterrupt:
    print("stopped")
del Interrupter.__del__
"""
    env = os.environ | {"NUMBA_CACHE_DIR": str(Path("cache").resolve())}
    assert python(code, env=env).endswith("stopped\n")
