"""How many of their eigenmodes to send on, for users that are served as they were scheduled."""

import numpy as np

from netsim.arrays import Complex, Index, Mask, Real
from netsim.kernels.jit import leaf
from netsim.phy.offer import MOST_STREAMS, ROWS, USERS, Offer
from netsim.phy.precoders import Precoder
from netsim.phy.streams import Streams


def promise_of(rows: Complex, weights: Real, power: float | Real) -> Real:
    """q log(1 + SNR) of each row alone."""
    return weights * np.log1p(power * np.vecdot(rows, rows).real)


def add_layers(
    precoder: Precoder, offer: Offer, parts: Index, streams: Streams, wideband: bool
) -> None:
    """Give spare streams to users' further modes, for as long as Σ q log(1 + SINR) rises.

    Each subband tries its most promising mode next, or if `wideband` a cell's all choose as one.
    `parts` is (places, subbands, 2), for the first places of the offer.
    """
    count, subbands, _ = parts.shape
    trial = Streams._make(each[:count] for each in streams)
    weights = offer.weights[:count, None]

    def pooled(values: Real) -> Real:
        return values.sum(axis=1, keepdims=True).repeat(subbands, 1) if wideband else values

    def judged(changed: Index) -> Real:
        precoder.build(offer, changed, streams)
        precoder.forecast(offer, changed, streams)
        served = np.take_along_axis(weights, trial.chosen, axis=2)
        return pooled((served * np.log1p(trial.sinr)).sum(axis=2))

    value, best = judged(parts.reshape(-1, 2)), Streams._make(each.copy() for each in trial)
    scheduled = (trial.chosen[:, 0] >= 0).sum(axis=1)
    powers = offer.snr / np.maximum(offer.sizes[MOST_STREAMS, :count], scheduled)
    promise = pooled(promise_of(offer.rows[:count], weights, powers[:, None, None]))
    rising = np.ones((count, subbands), bool)
    while _add_next_layer(offer.sizes, trial.chosen, promise, rising):
        trial_value = judged(parts[rising])
        rising = trial_value > value
        for kept, tried in zip(best, trial, strict=True):
            kept[rising] = tried[rising]
        value = np.maximum(value, trial_value)
    for kept, tried in zip(best, trial, strict=True):
        tried[:] = kept


@leaf
def _add_next_layer(sizes: Index, chosen: Index, promise: Real, rising: Mask) -> bool:
    """Add a row to each part that is `rising`, or else clear that. False if none is left."""
    added = False
    for place in range(len(chosen)):
        for subband in range(chosen.shape[1]):
            rows, best, most, streams = chosen[place, subband], -1, 0.0, 0
            while rising[place, subband] and streams < len(rows) and rows[streams] >= 0:
                below = rows[streams] + sizes[USERS, place]
                is_new = below < sizes[ROWS, place] and below not in rows
                if is_new and promise[place, subband, below] > most:
                    best, most = below, promise[place, subband, below]
                streams += 1
            rising[place, subband] = best >= 0 and streams < sizes[MOST_STREAMS, place]
            if rising[place, subband]:
                rows[streams], added = best, True
    return added
