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
from fairco_sim.selection.ledger import Ledger, Verdict
from fairco_sim.selection.policy import RunningPolicy
from fairco_sim.selection.traits import Ranking

_HELD, _OFFERED, _REJECTED = Held(), Offered(), Rejected()
# Most verdicts are one of these two, and looking up an enum's member is slow.
_ON_HOLD, _RULED_OUT = Verdict.HELD, Verdict.REJECTED
_UNDECIDED = (Verdict.HELD, Verdict.WAITLISTED)


class Selector(Task):
    def __init__(self, world: World) -> None:
        super().__init__(world.clock)
        self._world, self._pool, self._recorder = world, world.pool, world.recorder
        self._notify = world.post.notify
        # Everyone undecided, and where to write to them: None for someone who has left
        # but keeps their place in the draw.
        self._pending: dict[int, Task | None] = {}
        self._ledger = Ledger(world.pool.scenario.seats, world.pool.groups)
        self._open_offers: set[int] = set()
        self._early: list[int] = []  # those whom the policy selected before the close

    async def live(self) -> None:
        world, pool, spec = self._world, self._pool, self._pool.scenario.policy
        seats, scores = pool.scenario.seats, self._recorder.scores
        policy = spec.start(seats, random_stream(pool.seed, Purpose.POLICY), pool.groups)
        await self._take_applications(policy)

        for stage in world.route.stops[:-1]:
            if stage not in world.switchboard.actors.values():  # those end with the round
                self.clock.send(stage, END)
        offers_rng = random_stream(pool.seed, Purpose.OFFERS)
        order = spec.line_up(policy, seats, scores, self._early, offers_rng, pool.groups).tolist()
        self._recorder.closed(self.clock.now, self._early + order)
        world.post.round_closed()
        self._announce(order)

        while self._open_offers:
            self._hear(await self.receive())
        world.switchboard.one_finished()

    async def _take_applications(self, policy: RunningPolicy) -> None:
        self.clock.send_at(self._pool.scenario.window, Rank.CLOSE, 0, self, ALARM)
        while (message := await self.receive()) is not END:
            match message:
                case Application(has_left=False):
                    self._consider(message, policy)
                case Withdrawal(who) if who in self._pending:
                    self._note_leaver(who, policy)
                case _ if message is ALARM:  # the window is over
                    self._world.route.end_work()
                case _:
                    self._hear(message)

    def _note_leaver(self, who: int, policy: RunningPolicy) -> None:
        may_drop = self._pool.scenario.leavers == "drop"
        if may_drop and who in self._ledger.line:
            del self._ledger.line[who]
        elif may_drop and hasattr(policy, "withdraw"):
            policy.withdraw(who)
        else:
            self._pending[who] = None
            return
        del self._pending[who]
        self._recorder.decided(self.clock.now, who, "dropped")

    def _consider(self, application: Application, policy: RunningPolicy) -> None:
        newcomer = application.who
        self._pending[newcomer] = application.reply_to
        rejected = policy.consider(newcomer, self._recorder.scores.item(newcomer))
        verdicts = dict.fromkeys(rejected, _RULED_OUT)
        if (selected := policy.offers()) or policy.was_too_late:
            self._claim_seats(newcomer, selected, policy.was_too_late, verdicts)
        own = verdicts.pop(newcomer, _ON_HOLD)
        on_hold = policy.on_hold + len(self._ledger.line)
        self._recorder.entered(self.clock.now, newcomer, on_hold, own in _UNDECIDED)
        self._carry_out(newcomer, own)
        for who, verdict in verdicts.items():
            self._carry_out(who, verdict)

    def _claim_seats(
        self, newcomer: int, selected: list[int], is_late: bool, verdicts: dict[int, Verdict]
    ) -> None:
        if is_late:
            verdicts[newcomer] = Verdict.TOO_LATE
            if self._pool.scenario.policy.traits.ranking is Ranking.ARRIVAL:
                selected.append(newcomer)  # only the ledger knows if the round is still full
        for who in selected:
            verdicts[who] = self._ledger.claim(who)
            self._early.append(who)
            if verdicts[who] is Verdict.OFFERED and self._pending[who] is None:
                self._ledger.give_back(who)

    def _announce(self, order: list[int]) -> None:
        ledger, newly_listed = self._ledger, set(order)
        unselected = sorted(self._pending.keys() - newly_listed - ledger.line.keys())
        ledger.line_up(order)
        self._pass_on_seats()
        for place, who in enumerate(ledger.line, 1):
            if who in newly_listed:
                self._waitlist(who, place)
        for who in unselected:
            self._carry_out(who, Verdict.REJECTED)

    def _hear(self, message: object) -> None:
        match message:
            case Reply(who, accepts=True):
                self._open_offers.remove(who)
                self._ledger.accept()
            case Reply(who) | Withdrawal(who) if who in self._open_offers:
                self._open_offers.remove(who)
                self._ledger.give_back(who)
            case Withdrawal(who) if who in self._pending:
                self._pending[who] = None
        self._pass_on_seats()

    def _pass_on_seats(self) -> None:
        for who in self._ledger.due_an_offer():
            if self._pending[who] is None:
                self._ledger.give_back(who)
            self._carry_out(who, Verdict.OFFERED)
        for who in self._ledger.past_hope():
            self._carry_out(who, Verdict.REJECTED)

    def _carry_out(self, who: int, verdict: Verdict) -> None:
        now = self.clock.now
        if verdict is _RULED_OUT or verdict is Verdict.TOO_LATE:
            self._recorder.decided(now, who, "rejected", too_late=verdict is not _RULED_OUT)
            self._notify(self._pending.pop(who), _REJECTED)
        elif verdict is _ON_HOLD:
            self._notify(self._pending[who], _HELD)
        elif verdict is Verdict.WAITLISTED:
            behind = next(n for n, each in enumerate(reversed(self._ledger.line)) if each == who)
            self._waitlist(who, len(self._ledger.line) - behind)
        elif candidate := self._pending.pop(who):
            self._recorder.decided(now, who, "offered")
            self._notify(candidate, _OFFERED)
            self._open_offers.add(who)
        else:
            self._recorder.decided(now, who, "skipped")

    def _waitlist(self, who: int, place: int) -> None:
        self._recorder.waitlisted(self.clock.now, who, place)
        self._notify(self._pending[who], Waitlisted(place))
