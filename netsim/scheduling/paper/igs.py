"""Incremental greedy scheduling (Algorithm 2).

Each step adds the user and beam with the largest q log(1 + p tr(R T)), T being the deterministic
equivalent's resolvent for the users so far, on the beams so far and the new one. The printed
algorithm solves for e again for every candidate beam. This one improves e once a step, estimates
what a new beam would do to it, and chooses first the user and then its beam.
docs/performance.md has each shortcut, and what they cost together.
"""

from typing import ClassVar, NamedTuple

import numpy as np

from netsim.arrays import Complex, Index, Mask, Real
from netsim.kernels.jit import kernel, leaf
from netsim.kernels.linalg import log1p, workspace
from netsim.kernels.typed import typed_once
from netsim.scheduling.beams import add_spare_beams
from netsim.scheduling.paper.resolvent import (
    Resolvent,
    add_beam,
    add_user,
    empty_resolvent,
    energy_along,
    held,
    open_direction,
    refine,
)
from netsim.scheduling.protocol import Cell, Decision
from netsim.scheduling.statistics import Statistics, arrange

TRIED_BEAMS = 8
RELIEF = 1.5  # see `_best_beam`
STILL_LOST = 0.8  # one more beam seldom wins back more than the rest of what interference took
GROWTH = 2.0  # nor does a score grow by more than so many times the energy on the beams added
SETTLED = 0.2  # an e this near to its equation is left alone
STALE = 0.3  # if some 1 + e changes by more than this share, T is computed a second time


class Igs:
    csi: ClassVar[str] = "statistical"

    def __init__(self, cell: Cell, equivalent: str = "corrected") -> None:
        self._rf_chains, self._snr = cell.rf_chains, cell.snr
        self._printed = equivalent == "printed"
        self._factors: Complex | None = None
        self._search = typed_once(_igs)

    def decide(self, slot: int, weights: Real, factors: Complex) -> Decision:
        if factors is not self._factors:
            self._factors = factors
            self._statistics = arrange(factors, self._rf_chains + TRIED_BEAMS)
        weights = np.ascontiguousarray(weights, np.float64)
        return Decision(
            *self._search(self._statistics, weights, self._snr, self._rf_chains, self._printed)
        )


class _Search(NamedTuple):
    weights: Real
    power: float
    waiting: Mask
    lost: Real  # tr R − tr(R T) on the chosen beams, for each user
    lost_at: Index  # the step at which that was last worked out
    ceilings: Real  # tr(R T) with one more beam, less GROWTH × tr R, when it was last scored
    hopes: Real  # for each user's score
    hopeful: Index  # the users that may yet win this step
    skipped: Index  # how many of each user's strongest beams are known to be taken
    taken: Mask  # by beam
    directions: Complex  # each beam's `open_direction`
    crowding: Real  # and what that returned
    opened_at: Index  # the step at which that was last worked out, plus 1


@kernel
def _igs(
    statistics: Statistics, weights: Real, snr: float, rf_chains: int, printed: bool
) -> tuple[Index, Index]:
    users, beams = statistics.powers.shape
    waiting, active = np.zeros(users, np.bool_), 0
    for user in range(users):
        waiting[user] = weights[user] > 0 and statistics.first[user + 1] > statistics.first[user]
        active += waiting[user]
    steps = min(rf_chains, beams, active)
    power = snr * statistics.scale / max(steps, 1)
    loading, gain = (power / beams, beams * statistics.scale) if printed else (power, power)
    state = empty_resolvent(statistics, steps, loading, gain)
    search = _Search(
        weights,
        power,
        waiting,
        np.zeros(users),
        np.zeros(users, np.int64),
        np.full(users, np.inf),
        np.zeros(users),
        np.zeros(users, np.int64),
        np.zeros(users, np.int64),
        np.zeros(beams, np.bool_),
        workspace(beams, steps, np.complex64),
        np.zeros(beams),
        np.zeros(beams, np.int64),
    )
    for step in range(steps):
        if refine(statistics, state, step, step, SETTLED) > STALE:
            refine(statistics, state, step, step, SETTLED)
        user = _best_user(statistics, state, search, step)
        beam, trace = _best_beam(statistics, state, search, step, user)
        waiting[user], search.taken[beam] = False, True
        add_beam(statistics, state, step, beam)
        add_user(statistics, state, step, user, trace)
    chosen = add_spare_beams(statistics.powers, weights, state.users, state.beams, rf_chains, power)
    return state.users, chosen


@leaf
def _best_user(statistics: Statistics, state: Resolvent, search: _Search, step: int) -> int:
    """The user that scores most with its strongest free beam.

    The user with the highest hope has that hope brought up to date, or if it is, is scored.
    This goes on until no hope is above the best score.
    """
    count = 0
    for user in range(len(search.hopes)):
        if search.waiting[user]:
            search.hopes[user] = _hope(statistics, state, search, user)
            search.hopeful[count] = user
            count += 1
    best, best_score = 0, -0.5
    while True:
        user, count = _most_hopeful(search, count, best_score)
        if not count:
            return best
        if search.lost_at[user] < step:
            search.lost_at[user] = step
            search.lost[user] = state.energy[user] - held(statistics, state, user, step)
            search.hopes[user] = _hope(statistics, state, search, user)
            if best_score >= 0:  # the first is scored in any case, to shorten the list
                continue
        beam = statistics.strongest[user, search.skipped[user]]
        added = _added(statistics, state, search, step, user, beam)
        trace = state.energy[user] - search.lost[user] + added
        search.hopes[user], search.ceilings[user] = -1.0, trace - GROWTH * state.energy[user]
        score = search.weights[user] * log1p(search.power * trace)
        if score > best_score:
            best, best_score = user, score


@leaf
def _most_hopeful(search: _Search, count: int, score: float) -> tuple[int, int]:
    """Keep the users that hope for more than `score`. Returns the first of them, and how many."""
    best, most, kept = 0, score, 0
    for place in range(count):
        user = search.hopeful[kept] = search.hopeful[place]
        kept += search.hopes[user] > score
        if search.hopes[user] > most:
            best, most = user, search.hopes[user]
    return best, kept


@leaf
def _hope(statistics: Statistics, state: Resolvent, search: _Search, user: int) -> float:
    """T ⪯ I, so tr(R T) is at most the user's energy on the chosen beams and its best free one.
    This is the score of that, less most of what it is known to have lost, and under its ceiling."""
    while search.taken[statistics.strongest[user, search.skipped[user]]]:
        search.skipped[user] += 1
    free = statistics.powers[user, statistics.strongest[user, search.skipped[user]]]
    trace = min(
        state.energy[user] - STILL_LOST * search.lost[user] + free,
        search.ceilings[user] + GROWTH * state.energy[user],
    )
    return search.weights[user] * log1p(search.power * max(trace, 0.0))


@leaf
def _best_beam(
    statistics: Statistics, state: Resolvent, search: _Search, step: int, user: int
) -> tuple[int, float]:
    """Of the user's strongest free beams, the one that raises its tr(R T) most, and that trace.

    A crowded beam also lowers the chosen users' loads on the old beams. If interference leaves the
    user a share t of its energy there, T = 1 / (1 + load) gives back in proportion to t (1 − t).
    """
    energy, lost = state.energy[user], search.lost[user]
    relief = RELIEF * lost * (1.0 - lost / max(energy, 1e-300))
    slack = relief + (1.0 - STILL_LOST) * lost
    best, most, tried = (0, 0.0), -1.0, 0
    for beam in statistics.strongest[user, search.skipped[user] :]:
        if tried == TRIED_BEAMS or statistics.powers[user, beam] + slack <= most:
            break
        if not search.taken[beam]:
            tried += 1
            added = _added(statistics, state, search, step, user, beam)
            gain = added + relief * search.crowding[beam]
            if gain > most:
                best, most = (beam, energy - lost + added), gain
    return best


@leaf
def _added(
    statistics: Statistics, state: Resolvent, search: _Search, step: int, user: int, beam: int
) -> float:
    """What a new beam adds to the user's tr(R T): its energy in the direction that the beam opens.

    With e fixed, the chosen users would take some of it. But there would be one beam more than
    there are users, so their e would rise and their loads fall.
    """
    if search.opened_at[beam] <= step:
        search.opened_at[beam] = step + 1
        search.crowding[beam] = open_direction(statistics, state, step, beam, search.directions)
    energy = energy_along(statistics, state, step, user, beam, search.directions)
    return energy if energy > 0 else 0.0  # and not NaN, should single precision overflow
