"""Singular values by Jacobi's rotations, which on a few rows are much faster than LAPACK."""

import math

import numpy as np

from netsim.arrays import Complex, Real
from netsim.kernels.jit import leaf
from netsim.kernels.linalg import add_row, inner_product, scale_row

MOST_SWEEPS = 12


@leaf
def orthogonalise(rows: Complex, powers: Real, size: int, tolerance: float) -> None:
    """Mix the rows of H = U Σ Vᴴ until their squared cosines are within the tolerance.

    That leaves Σ Vᴴ in no order, and each row's power in `powers`. The last row is spare.
    """
    spare, is_done = len(powers), False
    for sweep in range(MOST_SWEEPS + 1):
        for row in range(spare):
            powers[row] = inner_product(rows, row, rows, row, size).real
        if is_done or sweep == MOST_SWEEPS:
            return
        is_done = True
        for a in range(spare):
            for b in range(a):
                overlap = np.complex128(inner_product(rows, a, rows, b, size))
                shared = overlap.real**2 + overlap.imag**2
                # The rounding of the stronger row is all that is left of a row that is not there.
                strong, weak = max(powers[a], powers[b]), min(powers[a], powers[b])
                if shared <= tolerance * strong * max(weak, tolerance * strong):
                    continue
                is_done = False
                half = (powers[a] - powers[b]) / 2
                step = 1 / (half + math.copysign(math.sqrt(half * half + shared), half))
                cos = 1 / math.sqrt(1 + step * step * shared)
                sin = overlap * (cos * step)
                scale_row(rows, spare, -sin.conjugate(), rows, a, size)
                scale_row(rows, a, cos, rows, a, size)
                add_row(rows, a, sin, rows, b, size)
                add_row(rows, spare, cos, rows, b, size)
                scale_row(rows, b, 1.0, rows, spare, size)
                powers[a] += step * shared
                powers[b] -= step * shared
