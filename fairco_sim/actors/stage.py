"""What every actor of one round is given."""

from attrs import frozen

from fairco_sim.actors.clock import Actor, Clock
from fairco_sim.records.recorder import Recorder
from fairco_sim.scenario.pool import Pool


@frozen
class Stage:
    clock: Clock
    pool: Pool
    recorder: Recorder
    selector: Actor
    front_desk: Actor  # takes applications: the review desk, or else the selector
