"""The weighted rate on one known channel, with any user or beam more or less.

Let X be the channel with user k's row scaled by √λ_k. On the users and beams that are held,
W = (I + X Xᴴ)⁻¹ has RZF's mean square errors e on its diagonal, and SINR ≈ 1/e − 1. The tableau is

    A = [ I   X ]
        [ Xᴴ −I ]

swept (Gauss-Jordan) on all that is held. Its items are the users, then the beams. Then e_k = −A_kk,
and to take in or let go of any item t adds |A_kt|² / A_tt to e_k. So a move is cheap to try.
"""

from typing import NamedTuple

import numpy as np

from netsim.arrays import Complex, Index, Mask, Real
from netsim.kernels.jit import kernel, leaf, routine
from netsim.kernels.lanes import at
from netsim.kernels.linalg import add_row, adjoint, multiply, scale_row, squared, workspace
from netsim.phy.candidates import Candidates
from netsim.phy.forms import COMMON_SCALE, WEIGHTED, Form
from netsim.phy.offer import BEAMS, MOST_STREAMS

NONE = -1
SHARPEST = 100.0  # ZF is taken for RZF with this much more λ. MRT is paired as RZF of equal powers
LOUDEST = 1e7  # λ‖h‖², above which sweeping back and forth would lose the errors' digits


class Tableau(NamedTuple):
    matrix: Complex
    held: Mask  # by item
    served: Index  # the users that are held, then NONE
    weights: Real
    shares: Real  # λ / ρ for each user
    doubts: Real  # δ: see `phy.errors.put_doubts`
    pooled: bool  # one common scale, so that all users bear the mean error
    tried: Index  # scratch: the users after the move last tried
    errors: Real  # and theirs


@kernel
def _loaded(channel: Complex, shares: Real, doubts: Real, snr: float) -> Complex:
    """X, with what a row's error lets through counted as noise."""
    loaded = np.empty(channel.shape, np.complex128)
    for user, row in enumerate(channel):
        energy = 1e-300
        for gain in row:
            energy += squared(gain)
        root = np.sqrt(min(snr * shares[user] / (1.0 + doubts[user]), LOUDEST / energy))
        for beam, gain in enumerate(row):
            loaded[user, beam] = complex(root * gain.real, root * gain.imag)
    return loaded


@kernel
def _shares(weights: Real, form: Form, most_users: int) -> Real:
    """They would add up to the sharpness over as many users as may be served."""
    shares = np.zeros(len(weights))
    total = total_squared = 1e-300
    for user, weight in enumerate(weights):
        if weight > 0:
            shares[user] = weight if form.rule == WEIGHTED else 1.0
            total += shares[user]
            total_squared += shares[user] ** 2
    factor = min(max(form.sharpness, 1.0), SHARPEST) / min(
        total, most_users * total_squared / total
    )
    for user in range(len(shares)):
        shares[user] *= factor
    return shares


@kernel
def new_tableau(
    channel: Complex,
    doubts: Real,
    weights: Real,
    snr: float,
    form: Form,
    most_users: int,
    choose_beams: bool,
) -> Tableau:
    """It holds no user. The beams of `channel` (users, beams) are items, or else all in use."""
    users, beams = channel.shape
    shares = _shares(weights, form, most_users)
    loaded = _loaded(channel, shares, doubts, snr)
    size = users + beams * choose_beams
    matrix = workspace(size, size, np.complex128)
    if choose_beams:
        for user in range(users):
            for beam in range(beams):
                matrix[user, users + beam] = loaded[user, beam]
                matrix[users + beam, user] = loaded[user, beam].conjugate()
    else:
        multiply(matrix, loaded, adjoint(loaded), users, beams, users)
    for item in range(size):
        matrix[item, item] += 1.0 if item < users else -1.0
    held, served = np.zeros(size, np.bool_), np.full(most_users, NONE)
    tried, errors = served.copy(), np.zeros(most_users)
    pooled = form.rule == COMMON_SCALE and form.sharpness >= 1
    return Tableau(matrix, held, served, weights, shares, doubts, pooled, tried, errors)


@kernel
def tableau_of(
    candidates: Candidates, place: int, subband: int, rows: Index, form: Form
) -> Tableau:
    """Its users are these rows of one part."""
    beams, most = candidates.sizes[BEAMS, place], candidates.sizes[MOST_STREAMS, place]
    channel = np.empty((len(rows), beams), np.complex128)
    doubts, weights = np.empty(len(rows)), np.empty(len(rows))
    for user, row in enumerate(rows):
        doubts[user] = candidates.doubts[place, subband, row]
        weights[user] = candidates.weights[place, row]
        for beam in range(beams):
            channel[user, beam] = candidates.rows[place, subband, row, beam]
    return new_tableau(channel, doubts, weights, candidates.snr, form, most, False)


@leaf
def put_served(chosen: Index, tableau: Tableau, rows: Index) -> None:
    """Name the `rows` of the users that are held."""
    for stream in range(len(chosen)):
        is_served = stream < len(tableau.served) and tableau.served[stream] != NONE
        chosen[stream] = rows[tableau.served[stream]] if is_served else NONE


@routine
def toggle(tableau: Tableau, item: int) -> None:
    """Take the item in, or let it go."""
    matrix, held, size = tableau.matrix, tableau.held, len(tableau.held)
    # The pivot is real but for rounding, which would build up from sweep to sweep if left out.
    reciprocal = 1.0 / at(matrix, item, item)
    signed = -reciprocal if held[item] else reciprocal
    for row in range(size):
        if row != item:
            entry = at(matrix, row, item)
            add_row(matrix, row, entry * -reciprocal, matrix, item, size)
            matrix[row, item] = entry * signed
    scale_row(matrix, item, signed, matrix, item, size)
    matrix[item, item] = -reciprocal
    held[item] = not held[item]
    count = 0
    for user in range(len(tableau.weights)):
        if held[user]:
            tableau.served[count] = user
            count += 1
    for place in range(count, len(tableau.served)):
        tableau.served[place] = NONE


@leaf
def is_full(tableau: Tableau) -> bool:
    return tableau.served[-1] != NONE


@routine
def value_after(tableau: Tableau, first: int, second: int) -> float:
    """Σ q ln(1 + SINR) if these two items were toggled. The second may be NONE, or both.

    The SINRs are scaled so that the users' shares add up to the whole power. Under one common scale
    SINR is (1 − e)² over the users' mean of e (1 − e), in place of a user's own. A row's error
    lets through only the power that goes to others.
    """
    count = _try(tableau, first, second)
    shared = pool = value = 0.0
    for place in range(count):
        shared += tableau.shares[tableau.tried[place]]
        pool += tableau.errors[place] * (1.0 - tableau.errors[place]) / count
    for place in range(count):
        user, error = tableau.tried[place], tableau.errors[place]
        doubt, others = tableau.doubts[user], shared - tableau.shares[user]
        signal, noise = ((1.0 - error) ** 2, pool) if tableau.pooled else (1.0 - error, error)
        sinr = signal * (1.0 + doubt) / max(noise * (shared + doubt * others), 1e-30)
        value += tableau.weights[user] * np.log(1.0 + sinr)
    return value


@leaf
def _try(tableau: Tableau, first: int, second: int) -> int:
    """List the users that would be served, with their errors, and return their number."""
    matrix, one, two = tableau.matrix, max(first, 0), max(second, 0)
    by_first = 0.0 if first == NONE else 1.0 / at(matrix, one, one).real
    link = at(matrix, two, one) * by_first
    pivot = at(matrix, two, two).real - squared(at(matrix, two, one)) * by_first
    by_second = 0.0 if second == NONE else 1.0 / pivot
    count = 0
    for user in tableau.served:
        if user == NONE:
            break
        if (user - first) * (user - second):
            along = at(matrix, one, user)
            error = squared(along) * by_first - at(matrix, user, user).real
            error += squared(at(matrix, two, user) - link * along) * by_second
            tableau.tried[count], tableau.errors[count] = user, min(error, 1.0)
            count += 1
    for user, error in ((first, by_first + squared(link) * by_second), (second, by_second)):
        if 0 <= user < len(tableau.weights) and not tableau.held[user]:
            tableau.tried[count], tableau.errors[count] = user, min(error, 1.0)
            count += 1
    return count


@routine
def closest_user(tableau: Tableau, item: int, served: bool) -> int:
    """The user that the item bears on most, by |A_kt|² / |A_kk A_tt|; NONE if there is none.

    It is one of those served, or else one that waits, and then its weight counts too.
    """
    matrix, closest, most = tableau.matrix, NONE, 0.0
    for user, weight in enumerate(tableau.weights):
        if weight > 0 and tableau.held[user] == served:
            own = at(matrix, user, user).real * at(matrix, item, item).real
            bearing = squared(at(matrix, item, user)) / abs(own)
            if not served:  # ln(1 + x) ≤ x spares most of the logarithms
                bearing = weight * np.log1p(bearing) if weight * bearing > most else 0.0
            if bearing > most:
                closest, most = user, bearing
    return closest
