"""Semi-orthogonal user selection (Yoo and Goldsmith, IEEE J. Sel. Areas Commun. 24(3), 2006)."""

import numpy as np

from netsim.arrays import Complex, Index, Real
from netsim.kernels.jit import kernel, leaf
from netsim.kernels.linalg import add_row, inner_product
from netsim.phy.candidates import Candidates
from netsim.phy.offer import BEAMS, MOST_STREAMS, ROWS


def sus(
    candidates: Candidates, parts: Index, layers: Index | None, chosen: Index, limit: float
) -> None:
    """A `Pairing`, which takes no start.

    With g the part of a user's channel h that is orthogonal to those chosen, the next user has
    the largest q ln(1 + ρ‖g‖²/most/(1 + δ)), or the mean of that over its layers. A user whose h
    has a cosine of `limit` or more with that g drops out.
    """
    if layers is None:
        layers = np.indices((*candidates.weights.shape, 1))[1]
    _sus(candidates, parts, layers, limit, chosen)


@kernel
def _sus(candidates: Candidates, parts: Index, layers: Index, limit: float, chosen: Index) -> None:
    sizes, snr = candidates.sizes, candidates.snr
    for place, subband in parts:
        count, beams, most = sizes[ROWS, place], sizes[BEAMS, place], sizes[MOST_STREAMS, place]
        rests, doubts = (
            candidates.rows[place, subband, :count].copy(),
            candidates.doubts[place, subband],
        )
        energies = np.array([inner_product(rests, k, rests, k, beams).real for k in range(count)])
        left, eligible = energies.copy(), candidates.weights[place].copy()
        chosen[place, subband], streams = -1, 0
        while streams < most:
            best, largest = -1, 0.0
            for user, own in enumerate(layers[place, :count]):
                total, rank = 0.0, 0
                for row in own:
                    if row >= 0:
                        fits = eligible[row] > 0 and left[row] > 1e-12 * energies[row]
                        rate = np.log1p(snr / most * left[row] / (1.0 + doubts[row]))
                        total, rank = total + (eligible[row] * rate if fits else -np.inf), rank + 1
                if rank and total / rank > largest and streams + rank <= most:
                    best, largest = user, total / rank
            if best < 0:
                break
            for row in layers[place, best]:
                if row >= 0:
                    chosen[place, subband, streams], eligible[row] = row, 0.0
                    streams += 1
                    _project_out(rests, row, beams, energies, left, eligible, limit)


@leaf
def _project_out(
    rests: Complex, best: int, beams: int, energies: Real, left: Real, eligible: Real, limit: float
) -> None:
    for row in range(len(left)):
        if eligible[row] > 0:
            overlap = inner_product(rests, row, rests, best, beams)
            if abs(overlap) ** 2 >= limit**2 * energies[row] * left[best]:
                eligible[row] = 0.0
            else:
                add_row(rests, row, -overlap / left[best], rests, best, beams)
                left[row] = inner_product(rests, row, rests, row, beams).real
