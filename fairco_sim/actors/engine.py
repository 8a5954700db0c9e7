"""Sets the actors on the stage and plays the round."""

import threading
from collections.abc import Sequence

from fairco_sim.actors.clock import START, Actor, Clock, Rank
from fairco_sim.actors.generator import Generator
from fairco_sim.actors.messages import AllIn
from fairco_sim.actors.pacer import Pace, Pacer
from fairco_sim.actors.review import Desk
from fairco_sim.actors.runtime import open_runtime
from fairco_sim.actors.selector import Selector
from fairco_sim.actors.stage import Stage
from fairco_sim.records.recorder import Listener, Recorder
from fairco_sim.records.trace import Trace
from fairco_sim.scenario.pool import Pool


async def play(
    pool: Pool,
    listeners: Sequence[Listener] = (),
    pace: Pace | None = None,
    stop: threading.Event | None = None,
) -> Trace:
    """Cancelling this, or setting `stop` from another thread, ends every actor."""
    scenario, recorder = pool.scenario, Recorder(pool, listeners)
    recorder.run_started()
    async with open_runtime() as runtime:
        clock = Clock(runtime, stop)
        selector = Selector(clock, pool, recorder)
        cast: list[Actor] = [selector]
        if scenario.review:
            reviewers = min(scenario.review.reviewers, len(pool))
            cast.append(Desk(clock, pool, recorder, selector, reviewers))
        stage = Stage(clock, pool, recorder, selector, front_desk=cast[-1])
        cast += [Generator(stage, population) for population in range(len(scenario.candidates))]
        if pace:
            cast.append(Pacer(clock, pace))

        for actor in cast:
            clock.send(actor, START)
        clock.send_at(scenario.window, Rank.CLOSE, 0, stage.front_desk, AllIn())
        clock.deliver_next()
    return recorder.run_finished()
