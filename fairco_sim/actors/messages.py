"""What actors say to each other. `who` is a candidate's place in the pool."""

from typing import Any

from attrs import define, frozen

from fairco_sim.actors.clock import Task


@define(eq=False)
class Application:
    """One for each candidate. It travels through the stages, and on to the selector."""

    who: int
    reply_to: Task
    stage: int | None = None  # where it is, while it is at a stage
    visit: int = 0  # the recorder's number for that stay
    history: tuple[int, ...] = ()  # every stage that it has joined
    has_left: bool = False


@frozen
class Withdrawal:
    who: int


@frozen
class Reply:
    who: int
    accepts: bool


@frozen
class Message:
    """Something that an actor or a behaviour sent with `me.send`.

    Attributes:
        sender: The actor's name, or the candidate's id. Send to it to reply.
        body: Whatever was sent.
    """

    sender: str
    body: Any


@frozen
class Held:
    """A notice: your score is in the draw, and you may yet be offered a seat."""


@frozen
class Waitlisted:
    """A notice: you are in reserve, should a seat come free. Place 1 is next."""

    place: int


@frozen
class Offered:
    """A notice: a seat is yours if you accept it."""


@frozen
class Rejected:
    """A notice: you will not be offered a seat."""


Notice = Held | Waitlisted | Offered | Rejected
