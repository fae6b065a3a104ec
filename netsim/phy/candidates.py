"""An offer as pairing sees it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netsim.arrays import Complex, Index, Mask, Real
from netsim.csi.prices import as_in_lone_cell
from netsim.kernels.jit import kernel
from netsim.phy.offer import BEAMS, MOST_STREAMS, ROWS, Offer

USUAL_PRICE = 0.5  # of a stream, over its weight, before its SINR is known: that at 0 dB


class Candidates(NamedTuple):
    """The fields are those of `Offer`, but a cell that pays for its leakage has the rows of a lone
    cell with the same choices: see `csi.prices.dearness`."""

    sizes: Index
    rows: Complex
    doubts: Real
    weights: Real
    starts: Mask
    snr: float


# Takes (candidates, parts, layers, chosen), and sets `chosen` in those parts. Unless `layers` is
# None, users come with all of their rows in it or none: it is (places, users, any), padded with −1.
Pairing = Callable[[Candidates, Index, Index | None, Index], None]


def candidates_of(offer: Offer, parts: Index) -> Candidates:
    rows = offer.rows
    if np.count_nonzero(offer.priced):
        rows = rows.copy()
        _price(parts, offer.sizes, offer.priced, offer.leakage, offer.weights, offer.snr, rows)
    return Candidates(offer.sizes, rows, offer.doubts, offer.weights, offer.starts, offer.snr)


@kernel
def _price(
    parts: Index, sizes: Index, priced: Mask, leakage: Complex, weights: Real, snr: float,
    rows: Complex,
) -> None:  # fmt: skip
    for place, subband in parts:
        worth = USUAL_PRICE * _sum_of_largest(weights[place], sizes[MOST_STREAMS, place])
        if priced[place] and worth > 0:
            beams, own = sizes[BEAMS, place], rows[place, subband, : sizes[ROWS, place]]
            as_in_lone_cell(own, leakage[place, :beams, :beams] * (snr / worth))


@kernel
def _sum_of_largest(weights: Real, count: int) -> float:
    left, total = weights.copy(), 0.0
    for _ in range(count):
        largest = left.argmax()
        total, left[largest] = total + left[largest], 0.0
    return total
