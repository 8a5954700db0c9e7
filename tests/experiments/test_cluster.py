"""A real Dask scheduler and two worker processes, all on loopback."""

import json
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from distributed import Client
from helpers import wait_until, write

import fairco_sim as fc


@pytest.fixture
def cluster(tmp_path):
    (home := tmp_path / "cluster").mkdir()
    card = home / "scheduler.json"
    with ExitStack() as stack:

        def start(role, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", "--host", "127.0.0.1"]
            command += [
                "--no-dashboard",
                "--dashboard-address",
                "127.0.0.1:0",
                "--scheduler-file",
                card,
            ]
            process = subprocess.Popen([*command, *arguments], cwd=home, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        workers = [start("worker", "--no-nanny", "--nthreads", "1") for _ in range(2)]
        wait_until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers


def test_a_cluster_gives_local_results_though_a_worker_dies_and_the_file_is_gone(cluster):
    address, workers = cluster
    table = write("t.csv", "id,score\n" + "".join(f"p{n},{n / 200}\n" for n in range(200)))
    population = {"file": "t.csv", "arrivals": "poisson"}
    own = fc.load_scenario(
        {"seed": 1, "cohort": 9, "window": 5, "policy": "uniform", "candidates": [population]}
    )
    table.unlink()
    killed_at = []

    def kill_one(done, total):
        if done >= 200 and not killed_at:
            workers[0].kill()
            killed_at.append(done)

    remote = fc.sweep(own, None, 1500, scheduler=address, progress=kill_one)
    assert killed_at[0] < 1500
    assert remote.results.equals(fc.sweep(own, None, 1500, jobs=1).results)
    assert fc.audit(own, 400, scheduler=address).summary == fc.audit(own, 400, jobs=1).summary


def test_losing_every_worker_is_said_and_stops_the_sweep_with_its_work_saved(
    cluster, monkeypatch, caplog
):
    address, workers = cluster
    monkeypatch.setattr("fairco_sim.experiments.workers._NO_WORKER_SECONDS", 2)
    own = fc.load_scenario("replay", {"policy": "uniform"})

    def kill_all(done, total):
        for worker in workers if done >= 100 else ():
            worker.kill()

    with pytest.raises(fc.RoundError, match="no workers for 2 seconds"):
        fc.sweep(own, None, 100_000, scheduler=address, progress=kill_all, out="s")
    assert "The last Dask worker has gone. Waiting 2 seconds" in caplog.text
    assert Path("s/results.csv").read_text().count("\n") > 100


def test_an_unreachable_scheduler_is_one_clear_line(fairco):
    with socket.socket() as ours:  # bound, so that nobody else has the port, but not listening
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        message = fairco("sweep", "admissions", "--scheduler", address, status=2).stderr
    assert message.startswith(f"No Dask scheduler answers at '{address}'")
    assert not Path("runs").exists()


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(fc.InputError, match="`cluster` extra"):
        fc.sweep("admissions", scheduler="unused")
