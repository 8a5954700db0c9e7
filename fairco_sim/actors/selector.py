"""The only actor that touches the policy."""

from collections import deque

from fairco_sim.actors.clock import END, Actor, Clock, Rank
from fairco_sim.actors.messages import (
    AllIn,
    Application,
    Held,
    Notice,
    Offered,
    Rejected,
    Reply,
    Waitlisted,
    Withdrawal,
)
from fairco_sim.records.recorder import Recorder
from fairco_sim.scenario.pool import Pool, Purpose, stream
from fairco_sim.selection.policy import Policy

_HELD, _OFFERED, _REJECTED = Held(), Offered(), Rejected()


class Selector(Actor):
    def __init__(self, clock: Clock, pool: Pool, recorder: Recorder) -> None:
        super().__init__(clock)
        self._pool, self._recorder = pool, recorder
        # Everyone undecided, and where to write to them: None for someone who has left
        # but keeps their place in the draw.
        self._pending: dict[int, Actor | None] = {}

    async def live(self) -> None:
        pool, rule = self._pool, self._pool.scenario.policy
        policy = rule.start(pool.scenario.places, stream(pool.seed, Purpose.POLICY))
        await self._take_applications(policy)

        offers_rng = stream(pool.seed, Purpose.OFFERS)
        order = rule.line_up(policy, pool.scenario.seats, pool.scores, offers_rng)
        self._recorder.closed(self.clock.now, order)
        await self._fill_seats(deque(order.tolist()))

    async def _take_applications(self, policy: Policy) -> None:
        clock = self.clock
        while (message := await self.receive()) is not END:
            match message:
                case Application():
                    self._consider(message, policy)
                case Withdrawal(who) if who in self._pending:
                    self._note_leaver(who, policy)
                case AllIn():
                    closing = clock.now + self._pool.deliberation
                    clock.send_at(closing, Rank.CLOSE, 0, self, END)

    def _note_leaver(self, who: int, policy: Policy) -> None:
        if self._pool.scenario.leavers == "drop" and hasattr(policy, "withdraw"):
            policy.withdraw(who)
            del self._pending[who]
            self._recorder.decided(self.clock.now, who, "dropped")
        else:
            self._pending[who] = None

    def _consider(self, application: Application, policy: Policy) -> None:
        newcomer = application.who
        rejected = policy.consider(newcomer, application.score)
        is_held = newcomer not in rejected
        self._recorder.entered(self.clock.now, newcomer, policy.on_hold, is_held)
        self._notify(application.reply_to, _HELD if is_held else _REJECTED)
        if is_held:
            self._pending[newcomer] = application.reply_to
        for who in rejected:
            if who != newcomer:
                self._reject(who)

    async def _fill_seats(self, waitlist: deque[int]) -> None:
        unselected = sorted(self._pending.keys() - set(waitlist))
        open_offers: set[int] = set()
        for _ in range(min(self._pool.scenario.cohort, len(waitlist))):
            self._offer_seat(waitlist, open_offers)
        for place, who in enumerate(waitlist, 1):
            self._recorder.waitlisted(self.clock.now, who, place)
            self._notify(self._pending[who], Waitlisted(place))
        for who in unselected:
            self._reject(who)

        while open_offers:
            match await self.receive():
                case Reply(who, accepts=True):
                    open_offers.remove(who)
                case Reply(who) | Withdrawal(who) if who in open_offers:
                    open_offers.remove(who)
                    self._offer_seat(waitlist, open_offers)
                case Withdrawal(who) if who in self._pending:
                    self._pending[who] = None
        for who in waitlist:
            self._reject(who)

    def _offer_seat(self, waitlist: deque[int], open_offers: set[int]) -> None:
        """Pass a seat down the list to the first person who is still there, if there is one."""
        while waitlist:
            who = waitlist.popleft()
            candidate = self._pending.pop(who)
            self._recorder.decided(self.clock.now, who, "offered" if candidate else "skipped")
            if candidate:
                self._notify(candidate, _OFFERED)
                open_offers.add(who)
                return

    def _reject(self, who: int) -> None:
        self._recorder.decided(self.clock.now, who, "rejected")
        self._notify(self._pending.pop(who), _REJECTED)

    def _notify(self, candidate: Actor | None, notice: Notice) -> None:
        if candidate is None:
            return
        if self._pool.notice_every == 0:
            self.clock.send(candidate, notice)
        else:
            mailing = float(self._pool.notice_time(self.clock.now))
            self.clock.send_at(mailing, Rank.MAILING, 0, candidate, notice)
