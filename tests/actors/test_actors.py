"""The actors on their runtimes: determinism, failure, cancellation and memory."""

import asyncio
import gc
import io
import json
import tempfile
from pathlib import Path

import pytest
import structlog
import trio
from helpers import at, crowd, events_of, log_of, scenario

import fairco_sim as fc
from fairco_sim.actors.candidate_task import CandidateTask
from fairco_sim.actors.clock import START, Clock, Rank, Task
from fairco_sim.actors.runtime import open_runtime


async def test_a_whole_trace():
    events = []
    await fc.simulate_async(
        scenario(at([1], 0.2, name="a"), at([2], 0.9, name="b"), cohort=1, policy="top-k"),
        listener=events.append,
    )
    assert [event.pop("seq") for event in events] == list(range(1, 18))
    assert [tuple(event.values()) for event in events[1:-1]] == [
        ("applied", 1, "a-1", "a", 0.2),
        ("held", 1, "a-1", 1),
        ("notified", 1, "a-1", "held"),
        ("applied", 2, "b-1", "b", 0.9),
        ("held", 2, "b-1", 1),
        ("decided", 2, "a-1", "rejected"),
        ("notified", 2, "b-1", "held"),
        ("notified", 2, "a-1", "rejected"),
        ("finished", 2, "a-1", "rejected", 1, 1),
        ("closed", 10, 1),
        ("chance", 10, "a-1", 0),
        ("chance", 10, "b-1", 1),
        ("decided", 10, "b-1", "offered"),
        ("notified", 10, "b-1", "offered"),
        ("finished", 10, "b-1", "accepted", 8, 8),
    ]
    assert (events[0]["event"], events[0]["schema"], events[-1]["event"]) == (
        "run_started",
        3,
        "run_finished",
    )


def test_hundreds_at_one_instant_give_the_same_bytes_every_time():
    rush = scenario(
        at([0] * 300, "uniform", patience=3),
        at([0] * 300, "uniform"),
        review={"reviewers": 50, "duration": 1},
    )
    logs = {log_of(rush, runtime=runtime) for runtime in ("trio", "asyncio", "direct") * 2}
    assert len(logs) == 1
    assert log_of(rush, seed=2) not in logs


def test_without_a_seed_one_is_picked_and_recorded():
    unseeded = scenario(seed=None)
    log = log_of(unseeded)
    assert log_of(unseeded, seed=json.loads(log.splitlines()[0])["seed"]) == log != log_of(unseeded)


async def test_rounds_can_run_side_by_side_inside_trio():
    logs = [io.BytesIO(), io.BytesIO()]
    async with trio.open_nursery() as nursery:
        for log in logs:
            nursery.start_soon(fc.simulate_async, "hiring", None, log)
    assert logs[0].getvalue() == logs[1].getvalue() == log_of("hiring")  # `simulate` inside trio


@pytest.mark.parametrize("runtime", ["trio", "asyncio", "direct"])
def test_simulate_works_in_a_notebook_where_asyncio_is_running(runtime):
    async def cell():
        return fc.simulate(scenario(), runtime=runtime), await fc.simulate_async(scenario())

    plain, awaited = asyncio.run(cell())
    assert plain.summary == awaited.summary == fc.simulate(scenario()).summary


async def test_cancelling_leaves_a_readable_log():
    with trio.CancelScope() as scope:
        await fc.simulate_async(
            "hiring", log="log", listener=lambda e: e["t"] > 2 and scope.cancel()
        )
    summary = fc.analyze("log").summary
    assert not summary["complete"]
    assert summary["still_waiting"] > 0


def test_cancelling_on_asyncio_leaves_no_task_behind():
    async def main():
        task = asyncio.create_task(
            fc.simulate_async("hiring", listener=lambda e: e["t"] > 2 and task.cancel())
        )
        with pytest.raises(asyncio.CancelledError):
            await task
        return len(asyncio.all_tasks())

    assert asyncio.run(main()) == 1


@pytest.mark.parametrize("runtime", ["trio", "asyncio", "direct"])
@pytest.mark.parametrize(
    ("raised", "seen"), [(ZeroDivisionError, fc.RoundError), (KeyboardInterrupt, KeyboardInterrupt)]
)
def test_a_failure_arrives_alone_and_leaves_the_log_readable(runtime, raised, seen):
    def fragile(event):
        if event["t"] > 5:
            raise raised

    with pytest.raises(seen):
        fc.simulate(scenario(), runtime=runtime, log="log", listener=fragile)
    assert 30 < fc.analyze("log").summary["candidates"] < 70


async def test_a_deadlock_is_an_error():
    class Stuck(Task):
        async def live(self):
            await self.receive()

    async def play():
        async with open_runtime("trio") as runtime:
            clock = Clock(runtime)
            clock.send(Stuck(clock), START)
            clock.deliver_next()

    with pytest.raises(fc.RoundError, match="Deadlock"):
        await play()


def test_cancelled_timers_are_not_kept():
    clock = Clock(None)
    for key in range(10_000):
        clock.cancel(clock.send_at(99, Rank.GIVING_UP, key, Task(clock), None))
    assert len(clock._timers) < 200


def test_finished_candidates_are_freed_at_once():
    alive = []

    def census(event):
        if event["event"] == "applied" and event["candidate"].endswith("-3000"):
            alive.append(sum(type(each) is CandidateTask for each in gc.get_objects()))

    gc.collect()
    gc.disable()
    try:
        fc.simulate(scenario(crowd(3000, patience=1000)), listener=census)
    finally:
        gc.enable()
    assert alive[0] <= 10 + 64 + 5  # on hold, booked, and passing through


def test_a_host_programs_logging_setup_changes_nothing():
    def drop(*_):
        raise structlog.DropEvent

    expected = log_of(scenario())
    structlog.configure([drop], structlog.make_filtering_bound_logger(50))
    try:
        assert log_of(scenario()) == expected
    finally:
        structlog.reset_defaults()


@pytest.mark.parametrize("runtime", ["trio", "asyncio", "direct"])
def test_playing_against_the_wall_clock_changes_no_event(runtime):
    assert events_of("hiring", speed=100, runtime=runtime) == events_of("hiring")


def test_the_log_can_be_text_or_gzipped():
    text = io.StringIO()
    run = fc.simulate(scenario(), log=text)
    fc.simulate(scenario(), log="log.gz")
    assert text.getvalue().encode() == log_of(scenario())
    assert fc.analyze("log.gz").summary == run.summary


@pytest.mark.parametrize(("mode", "encoding"), [("w+", "utf-8"), ("w+", "ascii"), ("w+b", None)])
def test_any_open_file_takes_the_log_and_it_is_always_utf_8(mode, encoding):
    accented = scenario(crowd(name="équipe"))
    with tempfile.NamedTemporaryFile(mode, encoding=encoding) as file:
        run = fc.simulate(accented, log=file)
        assert fc.analyze(file.name).candidates.equals(run.candidates)
        file.seek(0)
        assert fc.analyze(file).summary == run.summary


def test_events_pass_through_a_hosts_own_structlog_logger():
    processors = [structlog.processors.add_log_level, structlog.processors.JSONRenderer()]
    with Path("host.log").open("w") as file:
        host = structlog.wrap_logger(structlog.WriteLogger(file), processors)
        host.info("starting up")
        run = fc.simulate("graduate-hiring", log=host.bind(request="r1"))
    lines = [json.loads(line) for line in Path("host.log").read_text().splitlines()[1:]]
    assert {(line.pop("request"), line.pop("level")) for line in lines} == {("r1", "info")}
    assert lines == events_of("graduate-hiring")
    assert fc.analyze("host.log").summary == run.summary


def eager_by_hand(loop, coroutine, **options):
    """Runs a task up to its first wait, inside `create_task`, as Python 3.12's factory does."""

    class Rest:
        def __await__(self):
            yield first_wait
            yield from coroutine.__await__()

    async def rest():
        await Rest()

    first_wait = coroutine.send(None)
    return asyncio.Task(rest(), loop=loop)


def test_the_log_is_the_same_under_an_eager_task_factory():
    async def main():
        loop = asyncio.get_running_loop()
        loop.set_task_factory(getattr(asyncio, "eager_task_factory", eager_by_hand))
        await fc.simulate_async("graduate-hiring", log="log")
        loop.set_task_factory(None)

    asyncio.run(main())
    assert Path("log").read_bytes() == log_of("graduate-hiring")
