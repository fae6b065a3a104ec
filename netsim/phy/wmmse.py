"""The queue-weighted WMMSE precoder (Shi, Razaviyayn, Luo and He, 2011).

Every WMMSE iterate has the form V = Hᴴ S W C, with S = diag √λ, Σ λ = ρ, C diagonal and
W = (I + S H Hᴴ S)⁻¹. Then H V = S⁻¹ (I − W) C, so an iteration needs one inverse and no products.
The power limit is folded into the noise as ‖V‖² / ρ, which spares the usual bisection.
"""

import numpy as np

from netsim.arrays import Complex, Real
from netsim.kernels.jit import kernel, leaf
from netsim.kernels.linalg import adjoint, invert, multiply, squared, workspace

QUICK_STEPS = 8
MOST_STEPS = 40
TOLERANCE = 3e-4
# λ‖h‖² stays in this range, within which W and I − W keep their digits.
FAINTEST, LOUDEST = 1e-9, 1e12


@kernel
def wmmse_directions(directions: Complex, channel: Complex, weights: Real, snr: float) -> None:
    """Set V, up to one scale, to a local maximum of Σ q log(1 + SINR); never worse than RZF.

    Plain WMMSE moves power between users by about 1/SINR a step, so at high SNR it crawls.
    The first steps therefore set |C|² = q / diag W, which holds at every stationary point. Plain
    steps follow, which only ever gain, until the gain is below the tolerance.
    """
    users, beams = channel.shape
    matched = adjoint(channel)
    gram = workspace(users, users, np.complex128)
    multiply(gram, channel, matched, users, beams, users)
    inverse = workspace(users, users, np.complex128)
    state = np.ones((6, users))
    loads, columns, signal, noise, best_loads, best_columns = (
        state[0], state[1], state[2], state[3], state[4], state[5],
    )  # fmt: skip

    _invert_loaded(gram, loads, snr, inverse)  # equal loads and columns: this is RZF
    best = value = _evaluate(inverse, loads, columns, weights, snr, signal, noise)
    for step in range(MOST_STEPS):
        if step:
            _next_iterate(weights, signal, noise, loads, columns)
            _invert_loaded(gram, loads, snr, inverse)
        if step < QUICK_STEPS:
            for user in range(users):
                columns[user] = weights[user] / inverse[user, user].real
        previous, value = value, _evaluate(inverse, loads, columns, weights, snr, signal, noise)
        if value > best:
            best = value
            for user in range(users):
                best_loads[user], best_columns[user] = loads[user], columns[user]
        if step >= QUICK_STEPS and not value > previous * (1 + TOLERANCE):
            break

    _invert_loaded(gram, best_loads, snr, inverse)
    for row in range(users):
        for user in range(users):
            inverse[row, user] *= np.sqrt(best_loads[row] * best_columns[user])
    multiply(directions, matched, inverse, beams, users, users)


@leaf
def _invert_loaded(gram: Complex, loads: Real, snr: float, inverse: Complex) -> None:
    """Scale λ to sum to ρ, and set W = (I + S G S)⁻¹."""
    users = len(loads)
    total = 1e-300
    for load in loads:
        total += load
    for user in range(users):
        load, gain = loads[user] / total * snr, gram[user, user].real
        loads[user] = np.sqrt(min(load, LOUDEST / gain) if load * gain > FAINTEST else 0.0)
    for row in range(users):
        for user in range(users):
            both, entry = loads[row] * loads[user], gram[row, user]
            inverse[row, user] = complex(both * entry.real, both * entry.imag)
        inverse[row, row] += 1.0
    for user in range(users):
        loads[user] *= loads[user]
    invert(inverse, users, 1.0)


@leaf
def _evaluate(
    inverse: Complex,
    loads: Real,
    columns: Real,
    weights: Real,
    snr: float,
    signal: Real,
    noise: Real,
) -> float:
    """Σ q ln(1 + SINR) for |C|² = `columns`. Fills in each user's signal and the rest it hears."""
    users = len(loads)
    power = 0.0
    for user in range(users):
        signal[user] = noise[user] = 0.0
        if loads[user] > 0:
            leaked = heard = 0.0
            for other in range(users):
                if other != user:
                    coupling = squared(inverse[user, other])
                    leaked += coupling
                    heard += coupling * columns[other]
            error = inverse[user, user].real
            power += columns[user] * max(error * (1 - error) - leaked, 0.0)
            signal[user] = columns[user] * (1 - error) ** 2 / loads[user]
            noise[user] = heard / loads[user]
    value = 0.0
    for user in range(users):
        noise[user] += power / snr + 1e-300
        value += weights[user] * np.log1p(signal[user] / noise[user])
    return value


@leaf
def _next_iterate(weights: Real, signal: Real, noise: Real, loads: Real, columns: Real) -> None:
    """With MMSE receivers u and weights w = 1 + SINR: λ ∝ q w |u|², and |C|² ∝ λ / |u|²."""
    largest = 1e-300
    for user in range(len(loads)):
        total = signal[user] + noise[user]
        loads[user] = weights[user] * (signal[user] / total) / noise[user]
        columns[user] = weights[user] * total / noise[user] if signal[user] > 0 else 0.0
        largest = max(largest, columns[user])
    for user in range(len(loads)):
        columns[user] /= largest
