"""Playing one round, on either engine, from plain or async code."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from fairco_sim import limits
from fairco_sim.actors import engine as actors, runtime as runtimes
from fairco_sim.analysis.run import Run
from fairco_sim.batch import engine as batch
from fairco_sim.errors import InputError, quote, suggest
from fairco_sim.files import Guard
from fairco_sim.records.events import Listener
from fairco_sim.records.log_writer import Destination, open_log
from fairco_sim.records.round_record import RoundRecord
from fairco_sim.scenario.library import Source, load_scenario
from fairco_sim.scenario.model import Scenario
from fairco_sim.scenario.pool import Pool, draw_pool
from fairco_sim.simulation.trials import settled
from fairco_sim.values import number, settle_seed


def simulate(
    scenario: Source,
    seed: int | None = None,
    engine: str = "actors",
    runtime: str = "trio",
    log: Destination | None = None,
    *,
    listener: Listener | None = None,
    speed: float | None = None,
) -> Run:
    """Play one round. This also works where an event loop is running, as in a notebook.

    Args:
        scenario: A path, the name of a bundled scenario, a mapping or a `Scenario`.
        seed: Defaults to the scenario's, or else a fresh one, which the result records.
        engine: `actors`, or `batch`, which gives the same results sooner but has no events.
        runtime: What runs the actors: `trio`, `asyncio`, or `direct`, which is the fastest.
        log: Where to write the events: a path, whose file is replaced, an open file or your
            structlog logger.
        listener: Called with each event, as a dict.
        speed: Play against the wall clock, at so many days a second.

    Returns:
        A `Run`, with its `summary` and a row for each of its `candidates`.

    Raises:
        InputError: The scenario or an argument is invalid.
        RoundError: Code of yours raised an exception, which is chained to this.
    """
    scenario = load_scenario(scenario)
    require_playable(scenario, engine, runtime)
    if engine == "batch" and any(each is not None for each in (log, listener, speed)):
        raise InputError("The batch engine has no events to log, hear or watch. Use the actors.")
    pool = draw_pool(settled(scenario), settle_seed(seed, scenario.seed))
    return Run(play(pool, engine, runtime, log, listener, _checked(speed)), scenario.inputs)


async def simulate_async(
    scenario: Source,
    seed: int | None = None,
    log: Destination | None = None,
    *,
    listener: Listener | None = None,
    speed: float | None = None,
) -> Run:
    """Play one round with the actors, on whichever of trio and asyncio is running.

    Cancelling it ends every actor, and leaves a log that can be read.

    Args:
        scenario: A path, the name of a bundled scenario, a mapping or a `Scenario`.
        seed: Defaults to the scenario's, or else a fresh one, which the result records.
        log: Where to write the events: a path, whose file is replaced, an open file or your
            structlog logger.
        listener: Called with each event, as a dict.
        speed: Play against the wall clock, at so many days a second.

    Returns:
        A `Run`, with its `summary` and a row for each of its `candidates`.

    Raises:
        InputError: The scenario or an argument is invalid.
        RoundError: Code of yours raised an exception, which is chained to this.
    """
    scenario = load_scenario(scenario)
    require_playable(scenario, "actors")
    pool = draw_pool(settled(scenario), settle_seed(seed, scenario.seed))
    record = await _play_actors(pool, runtimes.running(), log, listener, _checked(speed))
    return Run(record, scenario.inputs)


def require_playable(scenario: Scenario, engine: str, runtime: str = "trio") -> None:
    if engine not in limits.CANDIDATES:
        raise InputError(f"unknown engine {quote(engine)}. {suggest(engine, limits.CANDIDATES)}")
    runtimes.require_known(runtime)
    if engine == "batch" and scenario.needs_actors:
        raise InputError(
            "A behaviour or an actor of your own needs the actors, not the batch engine."
        )
    what = f"expected candidates for the {engine} engine"
    limits.refuse_past(limits.CANDIDATES[engine], scenario.expected_candidates, what)


def _checked(speed: float | None) -> float | None:
    return None if speed is None else number(speed, 1e-9, 1e9, name="speed")


def play(
    pool: Pool,
    engine: str,
    runtime: str,
    log: Destination | None = None,
    listener: Listener | None = None,
    speed: float | None = None,
) -> RoundRecord:
    if engine == "batch":
        return batch.play(pool)
    stop = threading.Event()
    task = partial(_play_actors, pool, runtime, log, listener, speed, stop)
    if runtime == "direct" or runtimes.running() is None:
        return runtimes.run(task, runtime)
    with ThreadPoolExecutor(1) as thread:  # a thread can hold only one event loop
        try:
            playing = thread.submit(runtimes.run, task, runtime)
            while not playing.done():  # on Windows, Ctrl-C cannot interrupt a wait with no limit
                wait([playing], timeout=0.2)
            return playing.result()
        finally:
            stop.set()  # Ctrl-C reaches this thread alone


async def _play_actors(
    pool: Pool,
    runtime: str | None,
    log: Destination | None,
    listener: Listener | None,
    speed: float | None,
    stop: threading.Event | None = None,
) -> RoundRecord:
    if isinstance(log, str | os.PathLike):
        Guard(force=True, inputs=pool.scenario.inputs).check([Path(log)])
    with ExitStack() as stack:
        listeners = [] if log is None else [stack.enter_context(open_log(log))]
        if listener is not None:
            listeners.append(listener)
        return await actors.play(pool, runtime, listeners, speed, stop)
