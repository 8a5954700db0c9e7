"""What every actor of one round is given."""

from attrs import frozen

from fairco_sim.actors.clock import Clock
from fairco_sim.actors.post import Post
from fairco_sim.actors.route import Route
from fairco_sim.actors.switchboard import Switchboard
from fairco_sim.records.recorder import Recorder
from fairco_sim.scenario.pool import Pool


@frozen
class World:
    clock: Clock
    pool: Pool
    recorder: Recorder
    post: Post
    route: Route
    switchboard: Switchboard
