"""Actors of the user's own: what they can do, and the rules that they must keep."""

import io

import pytest
import trio
from helpers import at, crowd, events_of, log_of, scenario

import fairco_sim as fc
from fairco_sim import limits


def fates(run):
    return run.candidates.select("outcome", "wait", "stage").rows()


async def open_to_offers(me):
    me.apply()
    while True:
        match await me.receive():
            case fc.Message(sender, "come to us"):
                me.send(sender, "gladly")
                return me.withdraw()
            case fc.Offered():
                return await me.reply()
            case fc.Rejected():
                return None


async def rival(me):
    while True:
        await me.sleep(3)
        if waiting := me.waiting():
            best = max(waiting, key=lambda person: person.score)
            me.send(best, "come to us")
            if reply := await me.receive(until=me.now + 1):
                me.log("poached", candidate=reply.sender, bonus=me.rng.integers(9), score="high")


def test_an_actor_and_a_behaviour_talk_and_the_story_keeps_it():
    people = [at([0], score, behaviour=open_to_offers) for score in (0.6, 0.9, 0.7, 0.8, 0.5)]
    own = scenario(*people, cohort=1, policy="offline-top-k", actors={"rival": rival})
    run = fc.simulate(own)
    assert [wait for _, wait, _ in fates(run)] == [10, 3, 9, 6, 10]
    assert log_of(own) == log_of(own, runtime="asyncio") == log_of(own, runtime="direct")
    read = fc.analyze(io.BytesIO(log_of(own)))
    assert read.summary == run.summary
    assert read.story("population-2-1").equals(run.story("population-2-1"))
    assert "rival: poached (bonus" in " ".join(read.story("population-2-1")["what"])
    with pytest.raises(fc.InputError, match="needs the actors"):
        fc.simulate(own, engine="batch")
    assert len(fc.sweep(own, None, 2).results) == 2


def test_an_actor_that_only_waits_hears_everything_ends_with_the_round_and_changes_nothing():
    heard = []

    async def observer(me):
        me.listen("finished")
        try:
            while True:
                event = await me.receive()
                heard.append((event, me.now, me.person(event["candidate"]).is_waiting))
        finally:
            me.log("counted", people=len(heard))

    watched = fc.load_scenario("graduate-hiring", {"actors.observer": observer})
    events = events_of(watched)
    assert heard == [(e, e["t"], False) for e in events if e["event"] == "finished"]
    assert events[-2]["people"] == 400
    assert fc.analyze(io.BytesIO(log_of(watched))).summary == fc.simulate("graduate-hiring").summary


def test_actors_write_to_each_other_and_each_has_its_own_luck():
    said = []

    async def caller(me):
        me.send("echo", me.rng.random())
        said.append(await me.receive())
        said.append(await me.receive(until=2))
        said.append(me.now)

    async def echo(me):
        while message := await me.receive():
            me.send(message.sender, message.body == me.rng.random())

    fc.simulate(scenario(actors={"caller": caller, "echo": echo}))
    assert said == [fc.Message("echo", False), None, 2]


async def best_first(me):
    queue = []
    while True:
        while person := await me.receive(until=me.now if queue else float("inf")):
            queue.append(person)
        queue.sort(key=lambda person: person.merit)
        if (person := queue.pop()).is_waiting:
            await me.sleep(1)
            me.advance(person, score=person.merit / 2)


def test_a_stage_can_be_a_priority_queue():
    people = at([0], 0.2), at([0], 0.6, patience=0.5), at([0], 0.4), at([0], 0.8, patience=0.5)
    own = scenario(*people, cohort=1, window=0, policy="top-k", stages=[{"actor": best_first}])
    run = fc.simulate(own)
    assert run.candidates.select("outcome", "wait", "score").rows() == [
        ("rejected", 3, 0.1),
        ("withdrew", 0.5, 0.6),
        ("accepted", 3, 0.2),
        ("withdrew", 0.5, 0.8),
    ]
    assert fc.analyze(io.BytesIO(log_of(own))).candidates.equals(run.candidates)


def test_an_appeal_sends_people_back_for_a_fresh_look():
    async def appeals(me):
        seen = set()
        while person := await me.receive():
            me.reject(person) if person in seen else me.advance(person, to="screen")
            seen.add(person)

    screen = {"name": "screen", "reviewers": 3, "duration": 0.01, "passes": 0.5}
    stages = [screen, {"name": "appeal", "actor": appeals, "takes": "rejected"}]
    own = scenario(crowd(2000), stages=stages)
    run = fc.simulate(own, log="log")
    (_, screened, *_), (_, appealed, returned, refused, *_), (_, entered, *_) = run.funnel().rows()
    assert (screened, appealed, entered) == (2000 + returned, returned + refused, 2000 - refused)
    assert (returned, refused) == pytest.approx((1000, 500), abs=90)  # four standard errors
    assert run.stages()["days"].sum() == pytest.approx(run.candidates["wait"].sum())
    assert fc.analyze("log").funnel().equals(run.funnel())


def test_a_behaviour_that_oversleeps_loses_its_offer():
    async def dozy(me):
        me.apply()
        while not isinstance(await me.next_notice(), fc.Offered):
            pass
        await me.sleep(me.offer_expires_at - me.now + 5)
        await me.reply(True)

    run = fc.simulate(scenario(at([0], behaviour=dozy), cohort=1, offers={"expire": 2}))
    assert (run.summary["declined"], run.summary["lapsed"]) == (1, 1)


async def spins(me):
    while True:
        await me.sleep(0)


async def polls_at_one_instant(me):
    while True:
        await me.receive(until=me.now)


async def talks_to_itself(me):
    while True:
        me.send(me.name, "again")
        await me.receive()


async def floods_the_log(me):
    while True:
        me.log("again")


async def creeps(me):
    while True:
        await me.sleep(1e-9)


async def never_reads(me):
    while True:
        for _ in range(100):
            me.send(me.name, "later")
        await me.sleep(0.001)


async def waits_on_trio(me):
    await trio.sleep(1)


async def hoards(me):
    while True:
        await me.receive()


async def sleeps_on_it(me):
    while True:
        await me.sleep(1)


async def goes_home(me):
    me.advance(await me.receive())


async def loops(me):
    while True:
        me.advance(await me.receive(), to="odd")


def acting(act):
    async def script(me):
        await me.sleep(5)
        act(me, me.waiting()[0])

    return script


@pytest.mark.parametrize(
    ("script", "is_stage", "message"),
    [
        (spins, False, "never lets time pass"),
        (polls_at_one_instant, False, "never lets time pass"),
        (talks_to_itself, False, "never lets time pass"),
        (floods_the_log, False, "never lets time pass"),
        (creeps, False, "has woken over 500 times"),
        (never_reads, False, "messages unread"),
        (waits_on_trio, False, "awaited something other than `me`"),
        (hoards, True, "would keep 20 applications for ever"),
        (sleeps_on_it, True, "would keep 20 applications for ever"),
        (goes_home, True, "would keep 19 applications for ever"),
        (loops, True, "back over 100 times"),
        (
            acting(lambda me, _: me.send("od", 1)),
            False,
            "no actor or candidate. Did you mean 'odd'",
        ),
        (acting(lambda me, _: me.log("finished")), False, "a name of its own"),
        (acting(lambda me, _: me.log("x", t=1)), False, "a detail named 't'"),
        (acting(lambda me, _: me.log("x", y=object())), False, "JSON cannot hold"),
        (acting(lambda me, _: me.log("x", "nobody")), False, "nobody has applied by that id"),
        (acting(lambda me, one: me.advance(one)), False, "is not a stage"),
        (acting(lambda me, one: me.advance(one, 7)), True, "not from 0 to 1"),
        (acting(lambda me, one: me.advance(one, to="x")), True, "named no stage"),
        (acting(lambda me, one: (me.advance(one), me.reject(one))), True, "not at this stage"),
    ],
)
def test_an_actor_that_breaks_a_rule_is_named(script, is_stage, message, monkeypatch):
    for limit in ("ACTS_AT_ONE_INSTANT", "UNREAD_MESSAGES", "IDLE_WAKINGS"):
        monkeypatch.setattr(limits, limit, 500)
    keys = (
        {"stages": [{"name": "odd", "actor": script}]} if is_stage else {"actors": {"odd": script}}
    )
    with pytest.raises(fc.ContractError, match=f"The (actor|stage) 'odd', on day .*{message}"):
        fc.simulate(scenario(crowd(20), **keys))


def test_a_behaviour_that_waits_for_ever_on_a_message_is_named():
    async def undecided(me):
        me.apply()
        while True:
            await me.receive()

    with pytest.raises(fc.ContractError, match=r"undecided .* never answer their offer"):
        fc.simulate(scenario(at([0], behaviour=undecided)))


def test_an_actor_that_raises_is_named():
    with pytest.raises(fc.RoundError, match="The actor 'odd', on day 5, failed: ZeroDivision"):
        fc.simulate(scenario(actors={"odd": acting(lambda me, _: 1 / 0)}))
