"""Single-user MIMO: each subband goes to the one user with the highest weighted rate."""

from itertools import groupby
from operator import itemgetter

import numpy as np

from netsim.arrays import Complex, Index, Real
from netsim.phy.candidates import Candidates


def single_user(candidates: Candidates, parts: Index, layers: Index | None, chosen: Index) -> None:
    """A `Pairing`."""
    sizes, rows, _, weights, _, snr = candidates
    for place, own in groupby(parts.tolist(), itemgetter(0)):
        subbands, (users, count, _, _, most) = [subband for _, subband in own], sizes[:, place]
        if layers is None:
            modes = np.arange(count).reshape(-1, users).T
        else:
            modes = layers[place, layers[place, :, 0] >= 0]
        best = one_user(rows[place, subbands], weights[place], snr, most, modes, layers is None)
        chosen[place, subbands] = -1
        chosen[place, subbands, : best.shape[1]] = best


def one_user(
    rows: Complex, weights: Real, snr: float, most: int, layers: Index, adapts: bool
) -> Index:
    """Each subband's rows. `layers` (users, any) names each user's modes. Both are padded with −1.

    If it `adapts`, a user keeps as many of them as carry most over the band, at equal powers.
    """
    layers = layers[:, :most]
    ranks = np.arange(1, layers.shape[1] + 1)
    gains = np.vecdot(rows, rows).real[:, layers] * (layers >= 0)
    shares = np.tri(len(ranks)) / ranks[:, None]  # of the power, at each rank for each layer
    rates = np.log1p(snr * gains[:, :, None] * shares).sum(axis=3)
    own = rates.sum(axis=0).argmax(axis=1) if adapts else (layers >= 0).sum(axis=1) - 1
    values = weights[layers[:, 0]] * rates[:, np.arange(len(layers)), own]
    best = values.argmax(axis=1)
    served = (ranks <= own[best, None] + 1) & (values.max(axis=1, keepdims=True) > 0)
    return np.where(served, layers[best], -1)
