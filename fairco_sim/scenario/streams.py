"""Random streams. Each purpose has its own, so that changing one thing moves no other luck."""

import enum

import numpy as np
from numpy.random import PCG64, Generator, SeedSequence

from fairco_sim.scenario.distributions import Distribution
from fairco_sim.scenario.durations import ConstantDays
from fairco_sim.values import Floats


class Purpose(enum.IntEnum):
    """Renumbering these would change every seeded round."""

    ARRIVALS = 0
    SCORES = 1
    PATIENCE = 2
    ACCEPTS = 3
    REPLY = 4
    REVIEW = 5
    DELIBERATION = 6
    NOTIFY = 7
    POLICY = 8
    OFFERS = 9
    BEHAVIOUR = 10
    REPLICATION = 11
    AUDIT = 12
    NOISE = 13
    BIAS = 14
    PASSING = 15
    ACTOR = 16
    TRIAL = 17
    TIES = 18


def random_stream(seed: int, purpose: Purpose, *keys: int) -> Generator:
    return Generator(PCG64(SeedSequence(seed, spawn_key=(int(purpose), *keys))))


def sample(source: Distribution | float, n: int, seed: int, purpose: Purpose, *keys: int) -> Floats:
    if isinstance(source, ConstantDays):
        source = source.value
    if callable(source):
        return source(random_stream(seed, purpose, *keys), n)
    # A constant needs no stream, and no memory. This is `np.broadcast_to`, in a fifth of the time.
    return np.ndarray(n, float, np.float64(source).tobytes(), strides=(0,))
