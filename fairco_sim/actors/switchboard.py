"""Connects users' actors and behaviours: names, messages, the round's events, and their limits."""

from functools import cached_property
from typing import Any

from fairco_sim import limits
from fairco_sim.actors.clock import END, Clock, Rank
from fairco_sim.actors.messages import Message
from fairco_sim.actors.script import ScriptedTask
from fairco_sim.errors import quote, suggest
from fairco_sim.records.events import Event
from fairco_sim.scenario.pool import Pool


class Switchboard:
    """Where there are actors of the user's own, `hear` is one of the recorder's listeners."""

    def __init__(self, clock: Clock, pool: Pool) -> None:
        self.actors: dict[str, ScriptedTask] = {}
        self.behaviours: dict[int, ScriptedTask] = {}  # of the candidates who are here now
        self.waiting: dict[int, None] = {}  # who has applied and has no answer, in order
        self.applied: set[int] = set()
        self.progress = 0  # how many things have happened to candidates
        self._clock, self._pool = clock, pool
        self._audiences: dict[str, dict[ScriptedTask, None]] = {}
        self._unfinished = len(pool) + 1  # everyone, and the selector
        self._instant, self._acts = 0.0, 0

    @cached_property
    def places(self) -> dict[str, int]:
        """Each id's place in the pool."""
        return {name: who for who, name in enumerate(self._pool.names()[0])}

    def subscribe(self, actor: ScriptedTask, event: str) -> None:
        self._audiences.setdefault(event, {})[actor] = None

    def hear(self, event: Event) -> None:
        for actor in self._audiences.get(event["event"], ()):
            self._clock.send(actor, event.copy())
        if "actor" in event or "candidate" not in event:
            return
        self.progress += 1
        who = self.places[event["candidate"]]
        if event["event"] == "applied":
            self.applied.add(who)
            self.waiting[who] = None
        elif event["event"] == "finished" or event.get("notice") in ("offered", "rejected"):
            self.waiting.pop(who, None)
        if event["event"] == "finished":
            self.one_finished()

    def one_finished(self) -> None:
        """The round is over, and users' actors end, when every candidate and the selector have."""
        self._unfinished -= 1
        if self._unfinished == 0:
            for actor in self.actors.values():
                self._clock.send_at(self._clock.now, Rank.ENDING, 0, actor, END)

    def send(self, sender: ScriptedTask, name: str, to: object, body: Any) -> None:
        """`to` is an actor's name, a candidate's id, or something that has an id."""
        self.count_act(sender)
        address = getattr(to, "id", to)
        if isinstance(to, str) and to in self.actors:
            recipient: ScriptedTask | None = self.actors[to]
        elif isinstance(address, str) and address in self.places:
            recipient = self.behaviours.get(self.places[address])
        else:
            advice = f". {suggest(to, self.actors)[:-1]}" if self.actors else ""
            raise sender.breach(f"sent to {quote(to)}, which is no actor or candidate{advice}")
        if recipient is not None:
            if len(recipient.unread) > (most := self._allowance(limits.UNREAD_MESSAGES)):
                raise recipient.breach(f"has left over {most:,} messages unread")
            self._clock.send(recipient, Message(name, body))

    def count_act(self, actor: ScriptedTask) -> None:
        if self._clock.now != self._instant:
            self._instant, self._acts = self._clock.now, 0
        self._acts += 1
        if self._acts > (most := self._allowance(limits.ACTS_AT_ONE_INSTANT)):
            raise actor.breach(f"never lets time pass: this instant has had over {most:,} acts")

    def _allowance(self, limit: int) -> int:
        return limit + 10 * len(self._pool)
