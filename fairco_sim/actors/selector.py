"""The only actor that touches the policy."""

from fairco_sim.actors.clock import ALARM, END, Rank, Task
from fairco_sim.actors.messages import (
    Application,
    Held,
    Offered,
    Rejected,
    Reply,
    Waitlisted,
    Withdrawal,
)
from fairco_sim.actors.world import World
from fairco_sim.scenario.streams import Purpose, random_stream
from fairco_sim.selection.ledger import Ledger
from fairco_sim.selection.policy import Policy

_HELD, _OFFERED, _REJECTED = Held(), Offered(), Rejected()


class Selector(Task):
    def __init__(self, world: World) -> None:
        super().__init__(world.clock)
        self._world, self._pool, self._recorder = world, world.pool, world.recorder
        self._notify = world.post.notify
        # Everyone undecided, and where to write to them: None for someone who has left
        # but keeps their place in the draw.
        self._pending: dict[int, Task | None] = {}
        self._ledger = Ledger(world.pool.scenario.seats)
        self._open_offers: set[int] = set()

    async def live(self) -> None:
        world, pool, spec = self._world, self._pool, self._pool.scenario.policy
        policy = spec.start(pool.scenario.places, random_stream(pool.seed, Purpose.POLICY))
        await self._take_applications(policy)

        for stage in world.route.stops[:-1]:
            if stage not in world.switchboard.actors.values():  # those end with the round
                self.clock.send(stage, END)
        offers_rng = random_stream(pool.seed, Purpose.OFFERS)
        order = spec.line_up(policy, pool.scenario.seats, self._recorder.scores, offers_rng)
        self._recorder.closed(self.clock.now, order)
        world.post.round_closed()
        await self._fill_seats(order.tolist())
        world.switchboard.one_finished()

    async def _take_applications(self, policy: Policy) -> None:
        self.clock.send_at(self._pool.scenario.window, Rank.CLOSE, 0, self, ALARM)
        while (message := await self.receive()) is not END:
            match message:
                case Application(has_left=False):
                    self._consider(message, policy)
                case Withdrawal(who) if who in self._pending:
                    self._note_leaver(who, policy)
                case _ if message is ALARM:  # the window is over
                    self._world.route.end_work()

    def _note_leaver(self, who: int, policy: Policy) -> None:
        if self._pool.scenario.leavers == "drop" and hasattr(policy, "withdraw"):
            policy.withdraw(who)
            del self._pending[who]
            self._recorder.decided(self.clock.now, who, "dropped")
        else:
            self._pending[who] = None

    def _consider(self, application: Application, policy: Policy) -> None:
        newcomer = application.who
        rejected = policy.consider(newcomer, self._recorder.scores.item(newcomer))
        is_held = newcomer not in rejected
        self._recorder.entered(self.clock.now, newcomer, policy.on_hold, is_held)
        self._notify(application.reply_to, _HELD if is_held else _REJECTED)
        if is_held:
            self._pending[newcomer] = application.reply_to
        for who in rejected:
            if who != newcomer:
                self._reject(who)

    async def _fill_seats(self, order: list[int]) -> None:
        unselected = sorted(self._pending.keys() - set(order))
        self._ledger.line_up(order)
        self._pass_on_seats()
        for place, who in enumerate(self._ledger.line, 1):
            self._recorder.waitlisted(self.clock.now, who, place)
            self._notify(self._pending[who], Waitlisted(place))
        for who in unselected:
            self._reject(who)

        while self._open_offers:
            match await self.receive():
                case Reply(who, accepts=True):
                    self._open_offers.remove(who)
                    self._ledger.accept()
                case Reply(who) | Withdrawal(who) if who in self._open_offers:
                    self._open_offers.remove(who)
                    self._ledger.give_back()
                case Withdrawal(who) if who in self._pending:
                    self._pending[who] = None
            self._pass_on_seats()

    def _pass_on_seats(self) -> None:
        for who in self._ledger.due_an_offer():
            candidate = self._pending.pop(who)
            self._recorder.decided(self.clock.now, who, "offered" if candidate else "skipped")
            if candidate:
                self._notify(candidate, _OFFERED)
                self._open_offers.add(who)
            else:
                self._ledger.give_back()
        for who in self._ledger.past_hope():
            self._reject(who)

    def _reject(self, who: int) -> None:
        self._recorder.decided(self.clock.now, who, "rejected")
        self._notify(self._pending.pop(who), _REJECTED)
