"""The `me` that a user's own actor acts through, and its view of a candidate."""

import math
from typing import Any

import numpy as np
import orjson

from fairco_sim import limits
from fairco_sim.actors.messages import Application, Message
from fairco_sim.actors.own_task import OwnTask
from fairco_sim.actors.script import Pause, Wakes
from fairco_sim.actors.world import World
from fairco_sim.errors import InputError, quote, suggest
from fairco_sim.records.events import BOOKENDS, CANDIDATE_EVENTS, NOTE_FIELDS, Event
from fairco_sim.scenario.streams import Purpose, random_stream
from fairco_sim.values import number


class Person:
    """A candidate, as an actor sees them. It is always up to date.

    An actor gets one from `me.waiting()` or `me.person(id)`, or by receiving an application.
    """

    __slots__ = ("_who", "_world")

    def __init__(self, world: World, who: int) -> None:
        self._world, self._who = world, who

    def __repr__(self) -> str:
        return f"<Person {self.id!r}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Person) and other.id == self.id

    def __hash__(self) -> int:
        return self._who  # so that a set of people is in the same order in every process

    @property
    def id(self) -> str:
        """Their id, as the log gives it."""
        return self._world.pool.id_of(self._who)

    @property
    def group(self) -> str:
        """Their group in the file, or else their population's name."""
        return self._world.pool.group_of(self._who)

    @property
    def merit(self) -> float:
        """Their true score, from 0 to 1."""
        return self._world.pool.merit.item(self._who)

    @property
    def score(self) -> float:
        """The latest score that a stage gave them, from 0 to 1, or else their merit."""
        return self._world.recorder.scores.item(self._who)

    @property
    def applied_at(self) -> float:
        """The day on which they applied."""
        return self._world.pool.arrived.item(self._who)

    @property
    def is_waiting(self) -> bool:
        """False once they have received an offer or a rejection, or have withdrawn."""
        return self._who in self._world.switchboard.waiting


class Actor:
    """The `me` that an actor of your own is given.

    An actor is an `async def` that takes this one argument. Give it to a scenario under a name, as
    `{"actors": {"rival": rival}}`, or as a stage's `actor`. It starts on day 0, and ends when it
    returns or the round is over. It may await only `me`, and must let time pass. Breaking a rule
    raises `ContractError`. Times are in days since the round opened.
    """

    def __init__(self, task: OwnTask) -> None:
        self._task, self._world = task, task.world
        self._rng = random_stream(task.world.pool.seed, Purpose.ACTOR, *task.name.encode())

    @property
    def name(self) -> str:
        """Its key in `actors`, or its stage's name."""
        return self._task.name

    @property
    def now(self) -> float:
        """The day."""
        return self._task.clock.now

    @property
    def rng(self) -> np.random.Generator:
        """Its own random numbers, from the round's seed and its name."""
        return self._rng

    async def sleep(self, days: float) -> None:
        """Let so many `days` pass. Whatever comes meanwhile waits in the inbox."""
        self._count_act()
        await self._task.sleeping(days)

    async def receive(self, until: float = math.inf) -> Message | Person | Event | None:
        """Take the oldest item in the inbox, waiting for one up to the time `until`.

        Returns:
            A `Message`; an event that it `listen`s for, as a dict; a `Person` whose application
            has reached this stage; or None if nothing came in time.
        """
        task = self._task
        if not task.unread:
            await Pause(until, Wakes.ON_ANYTHING)
        item = task.take_unread()
        if item is None:
            self._count_act()
        return Person(self._world, item.who) if isinstance(item, Application) else item

    def send(self, to: str | Person, body: Any) -> None:
        """Send `body`. `to` is a `Person`, an actor's name or a candidate's id.

        A candidate gets it only while they are here, and only if they have a behaviour of yours.
        """
        self._world.switchboard.send(self._task, self.name, to, body)

    def listen(self, *events: str) -> None:
        """From now on, put these `events` of the log in the inbox, such as "finished".

        Events that other actors log can be named too.
        """
        for event in events:
            if not isinstance(event, str) or event in BOOKENDS:
                raise self._task.breach(f"cannot listen for {quote(event)}")
            self._world.switchboard.subscribe(self._task, event)

    def log(self, event: str, candidate: str | Person | None = None, **details: Any) -> None:
        """Write an `event` of its own to the log, with `details` that JSON can hold.

        With a `candidate`, given as a `Person` or an id, it becomes part of their story.
        """
        self._count_act()
        if not isinstance(event, str) or event in ("", *BOOKENDS, *CANDIDATE_EVENTS):
            raise self._task.breach(f"logged {quote(event)}. Give its event a name of its own")
        if taken := [name for name in details if name in NOTE_FIELDS]:
            raise self._task.breach(f"logged a detail named {taken[0]!r}, which every event has")
        try:
            text = orjson.dumps(details, option=orjson.OPT_SERIALIZE_NUMPY)
        except TypeError as error:
            raise self._task.breach(f"logged a detail that JSON cannot hold ({error})") from None
        if len(text) + len(event) > limits.LOG_LINE_BYTES // 8:
            raise self._task.breach("logged an event that is too long for a line of the log")
        who = None if candidate is None else self._place_of(candidate)
        self._world.recorder.noted(self.now, who, self.name, event, orjson.loads(text))

    def waiting(self) -> list[Person]:
        """Everyone who has applied and has no answer yet, in order of application."""
        self._count_act()
        return [Person(self._world, who) for who in self._world.switchboard.waiting]

    def person(self, id: str) -> Person:
        """The candidate with this `id`, who must have applied."""
        return Person(self._world, self._place_of(id))

    def advance(self, person: Person, score: float | None = None, to: str | None = None) -> None:
        """For a stage: let someone pass. It does nothing if they have left.

        Args:
            person: Someone whose application this stage has received.
            score: Their new score, from 0 to 1. By default they keep the one that they have.
            to: A stage's name, which may be an earlier one, or "draw". By default, the next.
        """
        stops = [*(stage.name for stage in self._world.pool.scenario.all_stages), "draw"]
        if to is not None and to not in stops:
            raise self._task.breach(f"named no stage by {quote(to)}. {suggest(to, stops)[:-1]}")
        self._conclude(person, True, score, None if to is None else stops.index(to))

    def reject(self, person: Person, score: float | None = None) -> None:
        """For a stage: turn `person` down, perhaps with a new `score`, unless they have left."""
        self._conclude(person, False, score, None)

    def _conclude(self, person: Person, passed: bool, score: float | None, to: int | None) -> None:
        task, who = self._task, self._place_of(person)
        if task.stage is None:
            raise task.breach("is not a stage, so it cannot advance or reject anyone")
        try:
            score = None if score is None else number(score, 0, 1)
        except InputError:
            raise task.breach(f"gave the score {quote(score)}, which is not from 0 to 1") from None
        application = task.holding.pop(who, None)
        if application is None and who in self._world.switchboard.waiting:
            raise task.breach(f"decided on {quote(person)}, who is not at this stage")
        if application is not None and not application.has_left:
            if application.history.count(task.stage) > limits.VISITS:
                raise task.breach(f"has had {quote(person)} back over {limits.VISITS} times")
            self._world.route.conclude(application, passed, score, to)

    def _place_of(self, candidate: object) -> int:
        switchboard, name = self._world.switchboard, getattr(candidate, "id", candidate)
        who = switchboard.places.get(name) if isinstance(name, str) else None
        if who is None or who not in switchboard.applied:
            raise self._task.breach(f"named {quote(candidate)}, but nobody has applied by that id")
        return who

    def _count_act(self) -> None:
        self._world.switchboard.count_act(self._task)
