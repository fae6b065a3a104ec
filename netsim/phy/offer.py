"""The streams that the cells could send in a slot, as each cell knows them.

All cells pass through each kernel in one call, since a call costs more than one cell's arithmetic.
The cells that have work take the first places of arrays of a fixed size. A part is a place and a
subband, and `parts` lists those to work on.
"""

from dataclasses import dataclass

import numpy as np

from netsim.arrays import Complex, Index, Real
from netsim.csi.knowledge import Known
from netsim.kernels.jit import leaf
from netsim.kernels.lanes import whole_lanes
from netsim.phy.errors import aim, put_doubts, put_errors
from netsim.phy.modes import put_modes
from netsim.phy.sent import COMBINED

# A cell's sizes. Where its SENT_BEAMS overlap, BEAMS counts the dimensions that they span.
USERS, ROWS, BEAMS, SENT_BEAMS, MOST_STREAMS = SIZES = tuple(range(5))


@dataclass(frozen=True)
class Estimate:
    """What a precoder knows of one subband. Stream n arrives as `channel[n] @ v`, with noise and
    other cells' interference of power 1."""

    channel: Complex  # (streams, beams)
    error: Complex  # (streams, beams, beams): E[eᴴe] of each row's error
    leakage: Complex  # (beams, beams): tr(vᴴ leakage v) is the weighted rate that v costs others


class Offer:
    """Row n has E[hᴴh] = A = mᴴm + C, for its mean m and C = `errors[place, n % users]`.

    Where users combine their antennas, row layer × users + user is that eigenmode of that user, for
    so many `layers`. With none, a row is one antenna, and counts as a user. Beams and weights
    beyond a cell's own are zero.
    """

    def __init__(
        self, *, cells: int, subbands: int, users: int, layers: int, beams: int, streams: int,
        snr: float,
    ) -> None:  # fmt: skip
        rows, width = users * max(layers, 1), whole_lanes(beams)
        self.snr, self.layers, self.most_streams, self._most_users = snr, layers, streams, users
        self.cells: Index = np.zeros(cells, np.int64)  # the number of the cell at each place
        self.sizes: Index = np.zeros((len(SIZES), cells), np.int64)
        self.beams: Index = np.zeros((cells, beams), np.int64)
        self.data_shares: Real = np.ones(cells)  # what the pilots leave of the slot
        self.owners, self.antennas = np.zeros((2, cells, rows), np.int64)
        self.weights: Real = np.zeros((cells, rows))
        self.starts = np.zeros((cells, rows), bool)  # the rows that pairing takes first
        self.means: Complex = np.zeros((cells, subbands, rows, width), complex)
        self.rows = self.means  # what to aim at, which is m unless that says little
        self.doubts: Real = np.zeros((cells, subbands, rows))  # see `errors.put_doubts`
        self.errors: Complex = np.zeros((cells, 0, 0, 0), complex)  # until an estimate has any
        self.priced = np.zeros(cells, bool)  # the cells that have a leakage
        self.leakage: Complex = np.zeros((cells, beams, beams), complex)

    def put(self, place: int, known: Known, users: Index, rows: Index, weights: Real) -> None:
        """Offer these of a cell's rows, which are numbered antenna × users + user.

        `users` gives the network's numbers of the cell's users, by which `weights` goes.
        """
        beams, mean, scale, error, noise, leakage = known
        layers, means = min(self.layers, mean.shape[2]), self.means[place]
        names = self.sizes, self.beams, self.owners, self.antennas, self.weights
        _put_names(
            *names, place, beams, mean.shape[3], users, rows, layers, weights, self.most_streams
        )
        if layers:
            put_modes(means, mean, scale, noise, rows, layers)
        else:
            _put_antennas(means, mean, scale, rows)
        self.priced[place] = leakage is not None
        if leakage is not None:
            self.leakage[place, : len(leakage), : len(leakage)] = leakage
        if error is not None or self.errors.size:
            self._put_errors(place, error, scale, rows)

    def estimate(self, place: int, subband: int, rows: list[int]) -> Estimate:
        users, _, beams = self.sizes[:SENT_BEAMS, place]
        channel, means = (each[place, subband, rows, :beams] for each in (self.rows, self.means))
        error = np.zeros((len(rows), beams, beams), complex)
        if self.errors.size:
            error += self.errors[place, np.remainder(rows, users), :beams, :beams]
            error += means.conj()[:, :, None] * means[:, None]
            error -= channel.conj()[:, :, None] * channel[:, None]
        leakage = self.leakage[place, :beams, :beams] * self.priced[place]
        return Estimate(channel, error, leakage)

    def _put_errors(self, place: int, error: Complex | None, scale: Real, rows: Index) -> None:
        users, count, beams = self.sizes[:SENT_BEAMS, place].tolist()
        if not self.errors.size:
            shape = len(self.cells), self._most_users, self.beams.shape[1], self.means.shape[3]
            self.errors, self.rows = np.zeros(shape, complex), self.means.copy()
        if error is None:
            error = np.zeros((len(scale), beams, beams), complex)
        errors, aimed, means = self.errors[place, :users], self.rows[place], self.means[place]
        put_errors(errors, error, scale, rows)
        aimed[:] = means
        aim(aimed, means, errors, beams)
        put_doubts(self.doubts[place], aimed, means, errors, count, beams, self.snr)


@leaf
def _put_names(
    sizes: Index,
    in_use: Index,
    owners: Index,
    antennas: Index,
    row_weights: Real,
    place: int,
    beams: Index,
    dimensions: int,
    users: Index,
    rows: Index,
    layers: int,
    weights: Real,
    most_streams: int,
) -> None:
    count = len(rows) * max(layers, 1)
    sizes[USERS, place], sizes[ROWS, place], sizes[BEAMS, place] = len(rows), count, dimensions
    sizes[SENT_BEAMS, place] = len(beams)
    sizes[MOST_STREAMS, place] = min(most_streams, count, dimensions)
    for column in range(len(beams)):
        in_use[place, column] = beams[column]
    for row in range(count):
        named = rows[row % len(rows)]
        owners[place, row] = user = users[named % len(users)]
        antennas[place, row] = COMBINED if layers else named // len(users)
        row_weights[place, row] = weights[user]
    for row in range(count, row_weights.shape[1]):
        row_weights[place, row] = 0.0


@leaf
def _put_antennas(means: Complex, mean: Complex, scale: Real, rows: Index) -> None:
    users, subbands, antennas, beams = mean.shape
    for row in range(len(rows)):
        user, antenna = rows[row] % users, rows[row] // users % antennas
        for subband in range(subbands):
            for beam in range(beams):
                gain, factor = mean[user, subband, antenna, beam], scale[user]
                means[subband, row, beam] = complex(factor * gain.real, factor * gain.imag)
            for beam in range(beams, means.shape[2]):
                means[subband, row, beam] = 0.0
