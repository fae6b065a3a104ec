"""What interference costs a cell's users, and how a planner allows for what the cell causes.

A stream of weight q that hears the signal s and the rest b loses c = q (1/b − 1/(b + s)) of
weighted rate for each further unit of interference.
"""

import numpy as np

from netsim.arrays import Complex, Index, Real
from netsim.kernels.jit import kernel, leaf
from netsim.kernels.linalg import inner_product, squared

LEAST_POWER_PRICE = 0.1


@kernel
def dearness(leakage: Complex) -> Complex:
    """G = θ I + L, for an L in units of Σ c / ρ. The cell is then like a lone one with the limit
    tr(Vᴴ G V) ≤ ρ. θ is 1 in a lone cell: the more its power costs others, the less its own limit
    binds."""
    matrix, mean = leakage.copy(), 0.0
    for beam in range(len(matrix)):
        mean += matrix[beam, beam].real / len(matrix)
    for beam in range(len(matrix)):
        matrix[beam, beam] += max(1 / (1 + mean), LEAST_POWER_PRICE)
    return matrix


@kernel
def as_in_lone_cell(rows: Complex, leakage: Complex) -> None:
    """Turn each row h into h K⁻ᴴ, for Cholesky's K Kᴴ = G."""
    lower, beams = dearness(leakage), len(leakage)
    for row in range(beams):
        for column in range(row + 1):
            rest = lower[row, column] - inner_product(lower, row, lower, column, column)
            if column < row:
                lower[row, column] = rest * (1 / lower[column, column].real)
            else:
                lower[row, row] = np.sqrt(max(rest.real, LEAST_POWER_PRICE))
    for row in range(len(rows)):
        for beam in range(beams):
            rest = rows[row, beam] - inner_product(rows, row, lower, beam, beam)
            rows[row, beam] = rest * (1 / lower[beam, beam].real)


@leaf
def add_losses(
    losses: Real,
    mean: Complex,
    scale: Real,
    places: Index,
    users: Index,
    antennas: Index,
    precoders: Complex,
    sinr: Real,
) -> None:
    """Add one cell's c / q, as a mean over the band and for a unit of the receivers' noise.

    `mean` and `scale` are the cell's own, where user u of the network has the place `places[u]`.
    A stream's b follows from its expected signal and `sinr`.
    """
    subbands = len(users)
    for subband in range(subbands):
        for stream, user in enumerate(users[subband]):
            if user < 0 or sinr[subband, stream] <= 0:
                continue
            place, signal = places[user], 0.0
            for antenna in range(mean.shape[2]):
                if antennas[subband, stream] < 0 or antennas[subband, stream] == antenna:
                    gain = 0j
                    for beam in range(mean.shape[3]):
                        gain += (
                            mean[place, subband, antenna, beam] * precoders[subband, beam, stream]
                        )
                    signal += squared(gain)
            ratio = sinr[subband, stream]
            rest = max(signal / ratio, 1 / scale[place] ** 2)
            losses[user] += ratio / (1 + ratio) / rest / subbands
