"""Precoders for channels that are taken as exact, and the SINR that they lead to.

These work on a matrix of streams × streams, and so are the fast path of `phy.robust`.
"""

import numpy as np

from netsim.arrays import Complex, Index, Real
from netsim.kernels.jit import kernel, leaf
from netsim.kernels.linalg import multiply, squared, workspace
from netsim.phy.linear import scale, through_gram, through_svd
from netsim.phy.offer import BEAMS, Offer
from netsim.phy.streams import Streams
from netsim.phy.wmmse import wmmse_directions


def inverted(loading: float, equal: bool, offer: Offer, parts: Index, streams: Streams) -> None:
    """Hᴴ (H Hᴴ + α I)⁻¹ with α = `loading` × streams / ρ, at `equal` powers or one common scale."""
    (chosen, precoders, _), snr = streams, offer.snr
    given = offer.sizes, offer.rows, chosen, snr, loading, equal, precoders
    while (trusted := _inverted(parts, *given)) < len(parts):
        (place, subband), parts = parts[trusted], parts[trusted + 1 :]
        rows, precoder = chosen[place, subband], precoders[place, subband]
        channel = offer.rows[place, subband, rows[rows >= 0], : offer.sizes[BEAMS, place]]
        users, beams = channel.shape
        precoder[:beams, :users] = through_svd(channel, loading * users / snr)
        scale(precoder, beams, users, snr, equal, np.zeros(users))


def matched(offer: Offer, parts: Index, streams: Streams) -> None:
    _matched(parts, offer.sizes, offer.rows, streams.chosen, offer.snr, streams.precoders)


def wmmse(offer: Offer, parts: Index, streams: Streams) -> None:
    chosen, precoders, _ = streams
    _wmmse(parts, offer.sizes, offer.rows, chosen, offer.weights, offer.snr, precoders)


@kernel
def _inverted(
    parts: Index,
    sizes: Index,
    rows: Complex,
    chosen: Index,
    snr: float,
    loading: float,
    equal: bool,
    precoders: Complex,
) -> int:
    """It stops at a part whose digits it cannot trust, and returns how many it has done."""
    most, most_beams = chosen.shape[2], rows.shape[3]
    channel, powers = workspace(most, most_beams, np.complex128), np.zeros(most)
    adjoint, gram = workspace(most_beams, most, np.complex128), workspace(most, most, np.complex128)
    for done in range(len(parts)):
        place, subband = parts[done, 0], parts[done, 1]
        beams, precoder = sizes[BEAMS, place], precoders[place, subband]
        users = _take(channel, rows, chosen, place, subband, beams)
        _put_adjoint(adjoint, channel, users, beams)
        if not through_gram(precoder, channel, adjoint, gram, users, beams, loading * users / snr):
            return done
        scale(precoder, beams, users, snr, equal, powers)
    return len(parts)


@kernel
def _matched(
    parts: Index, sizes: Index, rows: Complex, chosen: Index, snr: float, precoders: Complex
) -> None:
    most = chosen.shape[2]
    channel, powers = workspace(most, rows.shape[3], np.complex128), np.zeros(most)
    for place, subband in parts:
        beams, precoder = sizes[BEAMS, place], precoders[place, subband]
        users = _take(channel, rows, chosen, place, subband, beams)
        _put_adjoint(precoder, channel, users, beams)
        scale(precoder, beams, users, snr, False, powers)


@kernel
def _wmmse(
    parts: Index, sizes: Index, rows: Complex, chosen: Index, weights: Real, snr: float,
    precoders: Complex,
) -> None:  # fmt: skip
    most = chosen.shape[2]
    channel, shares = workspace(most, rows.shape[3], np.complex128), np.zeros(most)
    for place, subband in parts:
        beams, precoder, heaviest = sizes[BEAMS, place], precoders[place, subband], 0.0
        users = _take(channel, rows, chosen, place, subband, beams)
        for user in range(users):
            shares[user] = weights[place, chosen[place, subband, user]]
            heaviest = max(heaviest, shares[user])
        for user in range(users):
            shares[user] = shares[user] / heaviest if heaviest > 0 else 1.0
        wmmse_directions(precoder, channel[:users, :beams], shares, snr)
        scale(precoder, beams, users, snr, False, shares)


@kernel
def plain_sinr(
    parts: Index, sizes: Index, rows: Complex, chosen: Index, precoders: Complex, sinr: Real
) -> None:
    """|h_n v_n|² / (1 + Σ_{j≠n} |h_n v_j|²)."""
    most = chosen.shape[2]
    channel = workspace(most, rows.shape[3], np.complex128)
    received = workspace(most, most, np.complex128)
    for place, subband in parts:
        beams = sizes[BEAMS, place]
        streams = _take(channel, rows, chosen, place, subband, beams)
        multiply(received, channel, precoders[place, subband], streams, beams, streams)
        for stream in range(streams):
            signal, noise = squared(received[stream, stream]), 1.0
            received[stream, stream] = 0.0
            for other in range(streams):
                noise += squared(received[stream, other])
            sinr[place, subband, stream] = signal / noise
        for stream in range(streams, most):
            sinr[place, subband, stream] = 0.0


@leaf
def _take(
    channel: Complex, rows: Complex, chosen: Index, place: int, subband: int, beams: int
) -> int:
    """Copy a part's chosen rows into `channel`, and return their number."""
    streams = 0
    while streams < chosen.shape[2] and chosen[place, subband, streams] >= 0:
        row = rows[place, subband, chosen[place, subband, streams]]
        for beam in range(beams):
            channel[streams, beam] = row[beam]
        streams += 1
    return streams


@leaf
def _put_adjoint(adjoint: Complex, channel: Complex, users: int, beams: int) -> None:
    for beam in range(beams):
        for user in range(users):
            adjoint[beam, user] = channel[user, beam].conjugate()
