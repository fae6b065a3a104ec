"""What is made of an offer: the rows that each subband serves, and their precoders."""

from typing import NamedTuple

import numpy as np

from netsim.arrays import Complex, Index, Real
from netsim.kernels.lanes import whole_lanes
from netsim.phy.offer import Offer


class Streams(NamedTuple):
    """Beyond a part's own streams and beams, `precoders` holds leftovers."""

    chosen: Index  # (places, subbands, streams): rows of the offer, padded with −1
    precoders: Complex  # (places, subbands, beams, streams), padded as `kernels.linalg` needs it
    sinr: Real  # as the base station expects it, like `chosen`; 0 where there is no stream


def no_streams(offer: Offer) -> Streams:
    parts, streams = offer.means.shape[:2], offer.most_streams
    precoders = np.zeros((*parts, offer.beams.shape[1], whole_lanes(streams)), complex)
    return Streams(np.full((*parts, streams), -1), precoders, np.zeros((*parts, streams)))


def all_parts(offer: Offer) -> Index:
    """(places, subbands, 2)."""
    return np.ascontiguousarray(np.indices(offer.means.shape[:2]).transpose(1, 2, 0))
