"""Starts every actor of a round, and plays it to the end."""

import threading
from collections.abc import Sequence
from functools import partial

from fairco_sim.actors.clock import START, Clock, Task
from fairco_sim.actors.generator import ArrivalGenerator
from fairco_sim.actors.own_actor import Actor
from fairco_sim.actors.own_task import OwnTask, name_the_blocker
from fairco_sim.actors.pacer import Pacer
from fairco_sim.actors.post import Post
from fairco_sim.actors.review import Delay, Desk
from fairco_sim.actors.route import Route
from fairco_sim.actors.runtime import open_runtime
from fairco_sim.actors.selector import Selector
from fairco_sim.actors.switchboard import Switchboard
from fairco_sim.actors.world import World
from fairco_sim.records.events import Listener
from fairco_sim.records.recorder import Recorder
from fairco_sim.records.round_record import RoundRecord
from fairco_sim.scenario.panels import Panel, panels_of
from fairco_sim.scenario.pool import Pool


async def play(
    pool: Pool,
    runtime_name: str | None,
    listeners: Sequence[Listener] = (),
    speed: float | None = None,
    stop: threading.Event | None = None,
) -> RoundRecord:
    """Cancelling this, or setting `stop` from another thread, ends every actor."""
    async with open_runtime(runtime_name) as runtime:
        clock = Clock(runtime, stop)
        world = _make_world(clock, pool, listeners)
        world.recorder.run_started()
        for task in [*_cast(world), *([Pacer(clock, speed)] if speed else [])]:
            clock.send(task, START)
        clock.deliver_next()
    return world.recorder.run_finished()


def _make_world(clock: Clock, pool: Pool, listeners: Sequence[Listener]) -> World:
    scenario, switchboard, post = pool.scenario, Switchboard(clock, pool), Post(clock, pool)
    if scenario.actors or any(stage.actor for stage in scenario.all_stages):
        listeners = [switchboard.hear, *listeners]
    recorder = Recorder(pool, listeners)
    world = World(clock, pool, recorder, post, Route(clock, pool, recorder, post), switchboard)
    clock.name_the_blocker = partial(name_the_blocker, world)
    return world


def _cast(world: World) -> list[Task]:
    scenario = world.pool.scenario
    stages = [_stage(world, panel) for panel in panels_of(world.pool)]
    world.route.stops += [*stages, Selector(world)]
    own = [OwnTask(world, *entry, Actor, None) for entry in (scenario.actors or {}).items()]
    generators = [ArrivalGenerator(world, place) for place in range(len(scenario.candidates))]
    return [*world.route.stops, *own, *generators]


def _stage(world: World, panel: Panel) -> Task:
    stage = panel.stage
    if stage.actor:
        return OwnTask(world, stage.name, stage.actor, Actor, panel.number)
    return Desk(world, panel, stage.reviewers) if stage.reviewers else Delay(world, panel)
