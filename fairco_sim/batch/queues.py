"""Compiled loops for the stages: who reads what, and when."""

import heapq
import math
from typing import Any

import numpy as np

from fairco_sim.batch.compiling import Arguments, Kernel, Result, Workload, code_in
from fairco_sim.scenario import shifts as working_time
from fairco_sim.scenario.shifts import Shifts, end_of_work, next_working_time
from fairco_sim.values import Floats, Ints


class StageKernel(Kernel[Arguments, Result]):
    """Its second argument has a duration for each review."""

    helpers = code_in(working_time)

    def _size(self, args: tuple[Any, ...]) -> int:
        return math.prod(args[1].shape)

    def _rounds(self, workload: Workload) -> int:
        return workload.through_stages


@StageKernel
def plain_delay(
    joined: Floats, durations: Floats, starts: float, shifts: Shifts
) -> tuple[Floats, Floats]:
    """When each application's reviews would start, and end, with nobody to queue for."""
    started, ended = np.empty(len(joined)), np.empty(len(joined))
    for row in range(len(joined)):
        started[row] = next_working_time(shifts, max(joined[row], starts))
        ended[row] = end_of_work(shifts, started[row], float(durations[row].max()))
    return started, ended


@StageKernel
def read_in_turn(
    joined: Floats,
    durations: Floats,
    gives_up: Floats,
    reviewers: int,
    starts: float,
    shifts: Shifts,
) -> tuple[Floats, Floats, float, float, float]:
    """`review_queue` without its readers, for one review each. That needs no list of events."""
    started, ended = np.full(len(joined), np.nan), np.full(len(joined), np.nan)
    free = np.full(2 * reviewers + 1, np.inf)  # a heap: from when. Each has two children.
    free[:reviewers] = now = -math.inf
    has_hours, work, last_ended = shifts.length > 0, 0.0, 0.0

    for row in range(len(joined)):
        ready = max(float(free[0]), joined[row])
        if now < ready <= gives_up[row]:
            now = next_working_time(shifts, max(ready, starts)) if has_hours else max(ready, starts)
        if gives_up[row] < max(ready, now):
            continue
        days = float(durations[row, 0])
        done = end_of_work(shifts, now, days) if has_hours else now + days
        started[row], ended[row], work, last_ended = now, done, work + days, max(last_ended, done)
        place, child = 0, 1
        while min(free[child], free[child + 1]) < done:  # heapq would take several times as long
            child += 1 if free[child + 1] < free[child] else 0
            free[place], place, child = free[child], child, 2 * child + 1
        free[place] = done
    return started, ended, work, last_ended, max(now, last_ended, joined[-1] if len(joined) else 0)


@StageKernel
def review_queue(
    joined: Floats,
    durations: Floats,
    gives_up: Floats,
    reviewers: int,
    starts: float,
    shifts: Shifts,
) -> tuple[Floats, Floats, Ints, float, float, float]:
    """Play one queue. The arrays have a row for each application, in order of joining.

    Gives when each one's first review starts and its last ends (NaN if some never start), and who
    reads it; then the total work, the end of the last review, and the last time anything happens.
    """
    n, reviews = durations.shape
    started, ended = np.full(n, np.nan), np.zeros(n)
    readers, taken = np.zeros((n, reviews), np.int32), np.zeros(n, np.int32)
    idle = [(-math.inf, reviewer) for reviewer in range(reviewers)]  # a heap: since when
    busy = [(math.inf, -1)]  # a heap: until when. This entry stays for ever.
    # A reviewer takes the oldest that they can, so never needs to look behind their last.
    first_unread = np.zeros(reviewers, np.int64)
    have_read_all = idle[:0]
    has_hours = shifts.length > 0  # passing `shifts` to a call costs as much as all the rest
    head = tail = 0  # the queue is the rows between them that still need a review
    booked, work, last_ended, last_event = math.inf, 0.0, 0.0, 0.0

    while tail < n or len(busy) > 1 or booked < math.inf:
        last_event = now = min(joined[tail] if tail < n else math.inf, busy[0][0], booked)
        while tail < n and joined[tail] == now:
            tail += 1
        while busy[0][0] == now:
            heapq.heappush(idle, heapq.heappop(busy))
            last_ended = now
        while head < tail and gives_up[head] < now:
            head += 1
        if booked == math.inf and len(idle) > 0 and head < tail:
            booked = next_working_time(shifts, max(now, starts)) if has_hours else max(now, starts)
        if booked > now:
            continue

        booked = math.inf
        while len(idle) > 0 and head < tail:
            since, reviewer = heapq.heappop(idle)
            row = max(head, first_unread[reviewer])
            while row < tail and gives_up[row] < now:
                row += 1
            first_unread[reviewer] = min(row + 1, tail)
            if row == tail:
                have_read_all.append((since, reviewer))
                continue
            if taken[row] == 0:
                started[row] = now
            days = float(durations[row, taken[row]])
            done = end_of_work(shifts, now, days) if has_hours else now + days
            heapq.heappush(busy, (done, reviewer))
            work += days
            readers[row, taken[row]], ended[row] = reviewer, max(ended[row], done)
            taken[row] += 1
            while head < tail and (taken[head] == reviews or gives_up[head] < now):
                head += 1
        while len(have_read_all) > 0:
            heapq.heappush(idle, have_read_all.pop())

    for row in range(n):
        if taken[row] < reviews:
            ended[row] = np.nan
    return started, ended, readers, work, last_ended, last_event
