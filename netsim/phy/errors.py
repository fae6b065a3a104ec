"""What the error of an estimate changes in one cell's offer."""

import numpy as np

from netsim.arrays import Complex, Index, Real
from netsim.kernels.jit import kernel, leaf
from netsim.kernels.linalg import squared

AIMING_STEPS = 3


@leaf
def put_errors(errors: Complex, error: Complex, scale: Real, rows: Index) -> None:
    """Those of these rows' users, scaled as their channels are and padded with zeros."""
    users, beams, _ = error.shape
    for row in range(len(rows)):
        user = rows[row] % users
        factor = scale[user] * scale[user]
        for first in range(beams):
            for second in range(beams):
                entry = error[user, first, second]
                errors[row, first, second] = complex(factor * entry.real, factor * entry.imag)
            for second in range(beams, errors.shape[2]):
                errors[row, first, second] = 0.0


@kernel
def aim(rows: Complex, means: Complex, errors: Complex, beams: int) -> None:
    """Turn a user's first row to the strongest direction of its A, if it is weaker than its error.

    So a user that is known only by its covariance still gets a beam. Each step of the power method
    gives r = x A / √(x A xᴴ), which leaves A − rᴴr a covariance.
    """
    turned = np.zeros(beams, np.complex128)
    for user, error in enumerate(errors):
        unknown, loudest = 0.0, 0
        for beam in range(beams):
            unknown += error[beam, beam].real
            loudest = beam if error[beam, beam].real > error[loudest, loudest].real else loudest
        for subband in range(len(rows)):
            mean, row, known = means[subband, user], rows[subband, user], 0.0
            for gain in mean:
                known += squared(gain)
            if known >= unknown:
                continue
            for beam in range(beams):
                row[beam] += error[loudest, beam] / np.sqrt(error[loudest, loudest].real)
            for _ in range(AIMING_STEPS):
                along, size = 0j, 1e-300
                for beam in range(beams):
                    along += row[beam] * mean[beam].conjugate()
                for beam in range(beams):
                    turned[beam] = along * mean[beam]
                for other in range(beams):
                    for beam in range(beams):
                        turned[beam] += row[other] * error[other, beam]
                for beam in range(beams):
                    size += (turned[beam] * row[beam].conjugate()).real
                for beam in range(beams):
                    row[beam] = turned[beam] * (1 / np.sqrt(abs(size)))


@leaf
def put_doubts(
    doubts: Real, rows: Complex, means: Complex, errors: Complex, count: int, beams: int, snr: float
) -> None:
    """δ (subbands, rows): the interference through a row's error, were the whole power sent to
    others and spread evenly over the beams."""
    for row in range(count):
        unknown = 0.0
        for beam in range(beams):
            unknown += errors[row % len(errors), beam, beam].real
        for subband in range(len(rows)):
            aimed = 0.0
            for beam in range(beams):
                aimed += squared(rows[subband, row, beam]) - squared(means[subband, row, beam])
            doubts[subband, row] = snr / beams * max(unknown - aimed, 0.0)
