"""Verdicts on the queues, from their means over batches of slots. See docs/statistics.md."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from netsim.arrays import Index, Mask, Real

# Shares of what was offered.
LEAST_GROWTH = 0.002
TOLERATED_LOSS = 0.01
CLEAR_SHORTFALL = 0.1
CLEAR_DEFICIT = 0.25  # of service, which may yet rise as the queues do
# How often a queue at exactly its capacity may seem to rise: to call it overloaded, or to doubt it.
PROOF, HINT = 0.025, 0.125
LEAST_BATCHES = 3
LEAST_SLOTS = 32  # every queue rises in its first few


class History(NamedTuple):
    """Means per slot, as (batches, queues)."""

    arrived: Real
    served: Real
    dropped: Real
    backlog: Real
    start: Real  # (queues,) the backlog before the first batch
    slots: Index  # (batches,) their lengths, which differ by at most one

    @property
    def steps(self) -> Real:
        """The rise per slot of the mean backlog, from each batch to the next."""
        return np.diff(self.backlog, axis=0) / self.slots.mean()

    @property
    def ends(self) -> Real:
        """The backlog at the start, and after each batch."""
        gains = (self.arrived - self.served - self.dropped) * self.slots[:, None]
        return np.vstack([self.start, gains]).cumsum(axis=0)

    def pooled(self, groups: Index) -> "History":
        """With the queues of each group as one."""
        members = groups[:, None] == np.unique(groups)
        arrived, served, dropped, backlog, start = (values @ members for values in self[:-1])
        return History(arrived, served, dropped, backlog, start, self.slots)


class Verdict(NamedTuple):
    """Each needs evidence, so a run that is too short is neither."""

    stable: bool
    overloaded: bool


def growth(levels: Real, batch_slots: float) -> Real:
    """The least-squares slope per slot of `levels` (batches, queues)."""
    time = np.arange(len(levels)) - (len(levels) - 1) / 2
    return time @ levels / (max(float(time @ time), 0.5) * batch_slots)


def judge(history: History, loads: Real, loss_ratio: float, serving: Index) -> Verdict:
    """`loads` are the users' configured mean loads, and `serving` their cells."""
    if len(history.arrived) < LEAST_BATCHES or history.slots.sum() < LEAST_SLOTS:
        return Verdict(stable=False, overloaded=loss_ratio > CLEAR_SHORTFALL)
    everyone = history.pooled(np.zeros_like(serving))
    offered, load = everyone.arrived.mean(), loads.sum()
    # A cell that serves one weak user is slower than its whole load, and may yet be stable.
    crowded = 2 * (history.ends[:-1] > 1e-9 * load) @ loads >= load
    shortfall, lossy = offered - everyone.served.mean(), loss_ratio > TOLERATED_LOSS
    overloaded = (
        _rising(everyone.steps, LEAST_GROWTH * offered, PROOF).any()
        or _any_overloaded(history.pooled(serving))
        or _any_overloaded(history)
        or (
            _is_outrun(everyone, load, CLEAR_DEFICIT, crowded[:, None])
            and shortfall > TOLERATED_LOSS * offered
        )
        # The losses of a single burst may be bad luck.
        or (lossy and np.count_nonzero(everyone.dropped) >= LEAST_BATCHES)
        or loss_ratio > CLEAR_SHORTFALL
    )
    doubtful = (
        shortfall > CLEAR_SHORTFALL * offered
        or lossy
        or _rising(everyone.steps, LEAST_GROWTH * offered, HINT).any()
        or _is_outrun(everyone, load, TOLERATED_LOSS)
        or _far_behind(history).mean() > TOLERATED_LOSS
        or offered < load / 3  # the run has hardly met its traffic
    )
    return Verdict(stable=not (overloaded or doubtful), overloaded=bool(overloaded))


def _rising(steps: Real, least_drift: Real | float, chance: float) -> Mask:
    """Student's t for a positive mean in each column. All the columns share the `chance` of error.

    An overloaded queue is a random walk with a drift, so its steps from batch to batch are
    independent with a positive mean. A stable queue takes back what it gains.
    """
    count, queues = steps.shape
    drift, error = steps.mean(axis=0), steps.std(axis=0, ddof=1) / np.sqrt(count)
    critical = stdtrit(count - 1, 1 - chance / queues)
    return (drift > critical * error) & (drift > least_drift) & (least_drift > 0)


def _any_overloaded(queues: History) -> bool:
    """A queue keeps growing, or keeps falling short, as one does against a buffer or a deadline."""
    offered = queues.arrived.mean(axis=0)
    growing = _rising(queues.steps, TOLERATED_LOSS * offered, PROOF)
    short = _rising(queues.arrived - queues.served, CLEAR_SHORTFALL * offered, PROOF)
    return bool((growing | short).any())


def _is_outrun(queue: History, load: float, deficit: float, batches: Mask | bool = True) -> bool:
    """Loynes's criterion: while it has data, the queue is served `deficit` short of its load.

    Bursts hide a trend for a long time, but do not enter this. The `batches` that count are
    those that began with more data than they served.
    """
    rates = queue.served[batches & (queue.ends[:-1] > queue.served * queue.slots[:, None])]
    if len(rates) < LEAST_BATCHES:
        return False
    return bool(_rising(load - rates[:, None], deficit * load, PROOF).any())


def _far_behind(users: History) -> Mask:
    """Each ends clearly short, and with data that has waited for a quarter of the run."""
    arrived, ends = users.arrived * users.slots[:, None], users.ends
    recent = arrived[-len(arrived) // 4 :].sum(axis=0)
    short = ends[-1] - ends[0] > CLEAR_SHORTFALL * arrived.sum(axis=0)
    return short & (ends[-1] > 1.001 * recent) & arrived.any(axis=0)


def has_settled(levels: Real, batch_slots: float, admitted: Real, fair: bool) -> bool:
    """Virtual queues are served what they admit, so that the rates are the policy's own.

    Under a fair utility each must be within 10% of its own admitted rate (plus c_n), and their
    sum within 2%. Under sum rate each saws between V and V + A_max, so only the sum is judged,
    within 5%.
    """
    slopes = growth(levels, batch_slots)
    if len(levels) < 3 or abs(slopes.sum()) > (0.02 if fair else 0.05) * admitted.sum():
        return False
    return not fair or bool((abs(slopes) <= 0.1 * admitted + 1e-12).all())
