"""Sharing the band: a user takes subbands until it has what it needs, and others get the rest."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from netsim.arrays import Complex, Index, Mask, Real
from netsim.kernels.jit import leaf
from netsim.kernels.linalg import squared
from netsim.phy.offer import Offer
from netsim.phy.streams import Streams


class Demand(Protocol):
    """What the link knows of the users' needs in this slot."""

    def open(self, offer: Offer, places: Index) -> Mask:
        """Begin with nothing granted. False for a cell whose band cannot exceed any user's need."""

    def grant(self, offer: Offer, parts: Index, streams: Streams) -> None:
        """Give these parts to their streams. Clear the weights of users that have enough."""


def share_band(
    offer: Offer, places: Index, streams: Streams, demand: Demand, serve: Callable[[Index], None]
) -> None:
    """Hand out each cell's subbands one by one, changing `streams` in place.

    Next is always the best subband of the heaviest user that needs more. If it would serve a user
    that has enough, `serve` chooses again among the others.
    """
    weights, free = offer.weights.copy(), np.zeros(streams.chosen.shape[:2], bool)
    free[places] = True
    taken, again = np.empty((2, len(places), 2), np.int64)
    while True:
        count, changed = _take_next(
            places, free, offer.rows, offer.weights, streams.chosen, taken, again
        )
        if not count:
            break
        if changed:
            serve(again[:changed])
        demand.grant(offer, taken[:count], streams)
    offer.weights[:], streams.chosen[free], streams.sinr[free] = weights, -1, 0


@leaf
def _take_next(
    places: Index, free: Mask, rows: Complex, weights: Real, chosen: Index, taken: Index,
    again: Index,
) -> tuple[int, int]:  # fmt: skip
    """List the parts that are next, and those of them that serve the sated. Returns how many."""
    count = changed = 0
    for place in places:
        subband = _best_subband(free[place], rows[place], weights[place])
        if subband >= 0:
            free[place, subband], sated = False, False
            taken[count, 0], taken[count, 1] = again[changed, 0], again[changed, 1] = place, subband
            for row in chosen[place, subband]:
                sated |= row >= 0 and weights[place, row] == 0
            count, changed = count + 1, changed + sated
    return count, changed


@leaf
def _best_subband(free: Mask, rows: Complex, weights: Real) -> int:
    """−1 once there is no subband left, or nobody who needs one."""
    heaviest, best, most = weights.argmax(), -1, -1.0
    for subband in range(len(free) if weights[heaviest] > 0 else 0):
        if free[subband]:
            energy = 0.0
            for gain in rows[subband, heaviest]:
                energy += squared(gain)
            if energy > most:
                best, most = subband, energy
    return best
