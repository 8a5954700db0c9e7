"""What actors say to each other. `who` is a candidate's place in the pool."""

from attrs import frozen

from fairco_sim.actors.clock import Actor


@frozen
class Application:
    who: int
    score: float
    reply_to: Actor


@frozen
class Reviewed:
    who: int
    reviewer: Actor


@frozen
class Withdrawal:
    who: int


@frozen
class Reply:
    who: int
    accepts: bool


@frozen
class AllIn:
    """No more applications will come."""


@frozen
class Held:
    """A notice: your score is in the draw, and you may yet be offered a seat."""


@frozen
class Waitlisted:
    """A notice: the round has closed, and you are in reserve. Place 1 is next."""

    place: int


@frozen
class Offered:
    """A notice: a seat is yours if you accept it."""


@frozen
class Rejected:
    """A notice: you will not be offered a seat."""


Notice = Held | Waitlisted | Offered | Rejected
