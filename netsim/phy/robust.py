"""Precoders for channels that are known with an error, and for beams that cost other cells.

Stream n has A_n = E[hᴴh] in place of hᴴh. It hears a_n = 1 + Σ_j v_jᴴ A_n v_j in all, of which
s_n = v_nᴴ A_n v_n is its own and b_n = a_n − s_n the rest. With L the leakage, a precoder is worth

    Σ q_n ln(a_n / b_n) − tr(Vᴴ L V).

Here each stream's vᴴ is a row of `sent`, and each matrix is flattened to a row of `moments`.
"""

from typing import NamedTuple

import numpy as np

from netsim.arrays import Complex, Index, Mask, Real
from netsim.kernels.jit import kernel, leaf, routine
from netsim.kernels.linalg import (
    add_row,
    inner_product,
    invert,
    multiply,
    scale_row,
    squared,
    workspace,
)
from netsim.phy.offer import BEAMS, USERS

MOST_STEPS = 20
TOLERANCE = 1e-3
# A gain in Rayleigh fading carries as much as a steady one of this share of its power.
FADING_LOSS = np.exp(-np.euler_gamma)


class Subband(NamedTuple):
    """One subband's, with room to work in."""

    weights: Real
    moments: Complex  # each A, and then L
    sent: Complex  # vᴴ
    heard: Complex  # vᴴ A
    square: Complex  # (beams, beams)
    flat: Complex  # the same memory as one row
    columns: Complex  # V
    totals: Real  # a − 1, and then tr(Vᴴ L V)
    signals: Real  # s


@kernel
def regularised(
    parts: Index,
    sizes: Index,
    rows: Complex,
    means: Complex,
    errors: Complex,
    priced: Mask,
    leakage: Complex,
    chosen: Index,
    weights: Real,
    snr: float,
    form: tuple[float, float, bool, int],
    precoders: Complex,
) -> None:
    """Fill `precoders` with (γ Σ A + L / mean q + α S/ρ I)⁻¹ rᴴ, and take WMMSE's steps from there.

    `form` is γ, α, whether the powers are equal, and the most steps.
    """
    nulling, loading, equal, steps = form
    for place, subband in parts:
        named, beams = chosen[place, subband], sizes[BEAMS, place]
        streams = _gathered(
            means[place, subband], errors[place, : sizes[USERS, place]], named, beams
        )
        count, width = len(streams.weights), streams.square.shape[1]
        if count == 0:
            continue
        for stream in range(count):
            streams.weights[stream] = max(weights[place, named[stream]], 1e-300)
            scale_row(streams.heard, stream, 1.0, rows[place, subband], named[stream], beams)
        for first in range(beams if priced[place] else 0):
            for second in range(beams):
                streams.moments[count, first * width + second] = leakage[place, first, second]
        loads = np.full(count + 1, nulling)
        loads[count] = count / streams.weights.sum()
        _solve(streams, loads, loading * count / snr)
        for stream in range(count if equal else 0):
            power = inner_product(streams.sent, stream, streams.sent, stream, beams).real
            _amplify(streams, stream, 1 / power if power > 0 else 0.0)
        best = 0.0
        if steps or priced[place]:
            _hear(streams)
            best = _spend(streams, snr)
        else:
            _normalise(streams, snr)
        _copy_out(streams, precoders[place, subband])
        for _ in range(steps):
            value = _step(streams, snr, loads)
            if value > best:
                _copy_out(streams, precoders[place, subband])
            if not abs(value - best) > TOLERANCE * abs(best):
                break
            best = max(best, value)


@kernel
def uncertain_sinr(
    parts: Index, sizes: Index, means: Complex, errors: Complex, chosen: Index, precoders: Complex,
    sinr: Real,
) -> None:  # fmt: skip
    """s / b. What arrives through the error fades, and counts for less."""
    for place, subband in parts:
        named, beams = chosen[place, subband], sizes[BEAMS, place]
        own, precoder = means[place, subband], precoders[place, subband]
        streams = _gathered(own, errors[place, : sizes[USERS, place]], named, beams)
        for stream in range(len(streams.weights)):
            for beam in range(beams):
                streams.sent[stream, beam] = precoder[beam, stream].conjugate()
        _hear(streams)
        _total(streams)
        for stream, signal in enumerate(streams.signals):
            steady = squared(inner_product(own, named[stream], streams.sent, stream, beams))
            counted = steady + FADING_LOSS * max(signal - steady, 0.0)
            sinr[place, subband, stream] = counted / _rest(streams, stream)
        for stream in range(len(streams.weights), len(named)):
            sinr[place, subband, stream] = 0.0


@kernel
def _gathered(means: Complex, errors: Complex, chosen: Index, beams: int) -> Subband:
    """With no weights or leakage yet. An empty `errors` counts as zero."""
    count = 0
    while count < len(chosen) and chosen[count] >= 0:
        count += 1
    square = workspace(beams, beams, np.complex128)
    moments = np.zeros((count + 1, square.size), np.complex128)
    for stream in range(count):
        row, moment = chosen[stream], moments[stream].reshape(square.shape)
        for beam in range(beams):
            scale_row(moment, beam, means[row, beam].conjugate(), means, row, beams)
            if len(errors):
                add_row(moment, beam, 1.0, errors[row % len(errors)], beam, beams)
    return Subband(
        np.zeros(count),
        moments,
        workspace(count, beams, np.complex128),
        workspace(count, beams, np.complex128),
        square,
        square.reshape(1, square.size),
        workspace(beams, count, np.complex128),
        np.zeros(count + 1),
        np.zeros(count),
    )


@routine
def _solve(streams: Subband, loads: Real, diagonal: float) -> None:
    """Set `sent` to `heard` T⁻¹, for T = Σ load × moment + diagonal × I."""
    square, beams, size = streams.square, len(streams.square), streams.square.size
    scale_row(streams.flat, 0, complex(loads[0]), streams.moments, 0, size)
    for moment in range(1, len(loads)):
        add_row(streams.flat, 0, complex(loads[moment]), streams.moments, moment, size)
    trace = 1e-290
    for beam in range(beams):
        trace += square[beam, beam].real
    diagonal = max(diagonal, 1e-11 * trace)
    for beam in range(beams):
        square[beam, beam] += diagonal
    invert(square, beams, diagonal)
    multiply(streams.sent, streams.heard, square, len(streams.weights), beams, beams)


@routine
def _hear(streams: Subband) -> None:
    """Set `heard` and `signals` from `sent`."""
    sent, heard, (beams, width) = streams.sent, streams.heard, streams.square.shape
    for stream in range(len(streams.weights)):
        moment = streams.moments[stream].reshape(beams, width)
        scale_row(heard, stream, sent[stream, 0], moment, 0, beams)
        for beam in range(1, beams):
            add_row(heard, stream, sent[stream, beam], moment, beam, beams)
        streams.signals[stream] = max(inner_product(heard, stream, sent, stream, beams).real, 0.0)


@routine
def _total(streams: Subband) -> None:
    """Set `totals` to tr(moment × V Vᴴ)."""
    beams = len(streams.square)
    _copy_out(streams, streams.columns)
    multiply(streams.square, streams.columns, streams.sent, beams, len(streams.weights), beams)
    for moment in range(len(streams.totals)):
        total = inner_product(streams.moments, moment, streams.flat, 0, streams.square.size)
        streams.totals[moment] = max(total.real, 0.0)


@leaf
def _rest(streams: Subband, stream: int) -> float:
    """b."""
    return 1.0 + max(streams.totals[stream] - streams.signals[stream], 0.0)


@routine
def _amplify(streams: Subband, stream: int, gain: float) -> None:
    root, beams = complex(np.sqrt(gain)), len(streams.square)
    scale_row(streams.sent, stream, root, streams.sent, stream, beams)
    scale_row(streams.heard, stream, root, streams.heard, stream, beams)
    streams.signals[stream] *= gain


@routine
def _normalise(streams: Subband, snr: float) -> None:
    power = 0.0
    for stream in range(len(streams.weights)):
        power += inner_product(streams.sent, stream, streams.sent, stream, len(streams.square)).real
    for stream in range(len(streams.weights)):
        _amplify(streams, stream, snr / power if power > 1e-290 else 0.0)


@routine
def _spend(streams: Subband, snr: float) -> float:
    """Scale to the power ρ, or to less if that is worth more, and return the worth."""
    _normalise(streams, snr)
    _total(streams)
    count, totals = len(streams.weights), streams.totals
    if totals[count] > 0 and _slope(streams, 1.0) < 0:
        low, high = 1e-6, 1.0
        for _ in range(12):  # the worth is concave in the power
            middle = np.sqrt(low * high)
            low, high = (middle, high) if _slope(streams, middle) > 0 else (low, middle)
        for stream in range(count):
            _amplify(streams, stream, high)
        for moment in range(count + 1):
            totals[moment] *= high
    value = -totals[count]
    for stream, weight in enumerate(streams.weights):
        value += weight * np.log1p(streams.signals[stream] / _rest(streams, stream))
    return value


@routine
def _slope(streams: Subband, share: float) -> float:
    """Of the worth against the share of the present power."""
    slope = -streams.totals[len(streams.weights)]
    for stream, weight in enumerate(streams.weights):
        signal, rest = streams.signals[stream], 1.0 + share * (_rest(streams, stream) - 1.0)
        slope += weight * signal / (rest * (rest + share * signal))
    return slope


@kernel
def _step(streams: Subband, snr: float, loads: Real) -> float:
    """v_n ← T⁻¹ A_n v_n, with T = Σ c_i A_i + L + μI and c_i = q_i (1/b_i − 1/a_i).

    WMMSE would scale that by q_n / b_n, which moves power by about 1/SINR a step. Each stream
    instead takes the power at which its cost to all others, vᴴ (T − c_n A_n) v, is q_n s_n / a_n.
    The two rules have the same fixed points, at which μρ = Σ c − tr(Vᴴ L V).
    """
    count, beams = len(streams.weights), len(streams.square)
    budgets, costs, prices = np.empty(count), np.empty(count), 0.0
    for stream, weight in enumerate(streams.weights):
        signal, rest = streams.signals[stream], _rest(streams, stream)
        budgets[stream] = weight * signal / (rest + signal)
        loads[stream] = budgets[stream] / rest
        prices += loads[stream]
    loads[count] = 1.0
    _solve(streams, loads, max(prices - streams.totals[count], 1e-3 * prices) / snr)
    for stream in range(count):
        costs[stream] = inner_product(streams.heard, stream, streams.sent, stream, beams).real
    _hear(streams)
    for stream, cost in enumerate(costs):
        to_others = max(cost - loads[stream] * streams.signals[stream], 1e-12 * cost)
        _amplify(streams, stream, budgets[stream] / to_others if to_others > 1e-200 else 0.0)
    return _spend(streams, snr)


@leaf
def _copy_out(streams: Subband, precoder: Complex) -> None:
    for stream in range(len(streams.weights)):
        for beam in range(len(streams.square)):
            precoder[beam, stream] = streams.sent[stream, beam].conjugate()
