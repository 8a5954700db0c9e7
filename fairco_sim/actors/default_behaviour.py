"""What a candidate does, unless a scenario gives them another behaviour."""

from fairco_sim.actors.candidate import Candidate
from fairco_sim.actors.messages import Held, Offered, Waitlisted


async def wait_patiently(me: Candidate) -> None:
    """The default behaviour: apply, then wait for an answer until patience runs out.

    It answers an offer as the scenario's `accepts` and `reply` say, and reads no messages.
    A behaviour of your own can await it with its `me`, before `me.apply()`.
    """
    me.apply()
    deadline = me.gives_up_at
    notice = await me.next_notice(deadline)
    while isinstance(notice, (Held, Waitlisted)):
        notice = await me.next_notice(deadline)
    if notice is None:
        me.withdraw()
    elif isinstance(notice, Offered):
        await me.reply()
