"""The eigenmodes of users that combine their antennas."""

import numpy as np

from netsim.arrays import Complex, Index, Real
from netsim.kernels.jacobi import orthogonalise
from netsim.kernels.jit import kernel
from netsim.kernels.linalg import workspace

PHANTOM_MARGIN = 1.2
ORTHOGONAL = 1e-12  # a squared cosine that counts as 0


@kernel
def put_modes(
    modes: Complex, mean: Complex, scale: Real, noise: Real, users: Index, layers: int
) -> None:
    """Set row layer × users + user of each subband to that row of Uᴴ H, for H = U Σ Vᴴ.

    Noise of variance σ² on each entry gives singular values up to about σ (√antennas + √beams). A
    further mode that noise could have made is cleared.
    """
    _, subbands, antennas, beams = mean.shape
    rows, powers = workspace(antennas + 1, beams, np.complex128), np.zeros(antennas)
    for place, user in enumerate(users):
        edge = PHANTOM_MARGIN * noise[user] * (np.sqrt(antennas) + np.sqrt(beams)) ** 2
        for subband in range(subbands):
            for antenna in range(antennas):
                for beam in range(beams):
                    rows[antenna, beam] = mean[user, subband, antenna, beam]
            orthogonalise(rows, powers, beams, ORTHOGONAL)
            for layer in range(layers):
                mode, row = powers.argmax(), layer * len(users) + place
                factor = 0.0 if layer and powers[mode] < edge else scale[user]
                for beam in range(modes.shape[2]):
                    modes[subband, row, beam] = factor * rows[mode, beam] if beam < beams else 0.0
                powers[mode] = -1.0
