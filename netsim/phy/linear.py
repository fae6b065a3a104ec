"""Linear precoders (beams, users) for one channel (users, beams), and their power."""

import numpy as np

from netsim.arrays import Complex, Real
from netsim.kernels.jit import leaf
from netsim.kernels.lanes import at
from netsim.kernels.linalg import invert, multiply, squared

# Past this spread of pivots the Gram matrix has lost too many digits, and the SVD takes over.
WORST_PIVOT = 1e-9


def through_svd(channel: Complex, regulariser: float) -> Complex:
    """Hᴴ (H Hᴴ + α I)⁻¹; at α = 0, the pseudo-inverse."""
    left, values, right = np.linalg.svd(channel, full_matrices=False)
    kept = values > 1e-12 * values[0]
    gains = values[kept] / (values[kept] ** 2 + regulariser)
    directions = (right[kept].conj().T * gains) @ left[:, kept].conj().T
    return directions * channel.any(axis=1)


@leaf
def through_gram(
    directions: Complex,
    channel: Complex,
    adjoint: Complex,
    gram: Complex,
    users: int,
    beams: int,
    regulariser: float,
) -> bool:
    """The same in `directions`, much faster. Returns whether its digits can be trusted."""
    multiply(gram, channel, adjoint, users, beams, users)
    largest = 0.0
    for user in range(users):
        gram[user, user] += regulariser
        largest = max(largest, gram[user, user].real)
    trusted = invert(gram, users, 1e-300) > WORST_PIVOT * largest
    multiply(directions, adjoint, gram, beams, users, users)
    return trusted


@leaf
def scale(directions: Complex, beams: int, users: int, snr: float, equal: bool, room: Real) -> None:
    """Spend the power ρ, in place: by one common factor, or equally over the non-zero columns.

    `room` is for a number for each user.
    """
    total, served = 0.0, 0
    for user in range(users):
        power = 0.0
        for beam in range(beams):
            power += squared(at(directions, beam, user))
        room[user], total, served = power, total + power, served + (power > 0)
    for user in range(users):
        power = served * room[user] if equal else total
        factor = np.sqrt(snr) / np.sqrt(power) if room[user] > 0 else 0.0
        for beam in range(beams):
            entry = at(directions, beam, user)
            directions[beam, user] = complex(factor * entry.real, factor * entry.imag)
