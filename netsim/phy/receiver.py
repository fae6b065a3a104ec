"""The SINR of every stream in the network, from the true channel and all that is sent.

With g_j = H v_j the stream j as a user's antennas hear it, from its own cell or another, and w the
combiner of stream n,

    SINR_n = |wᴴ g_n|² / (σ² ‖w‖² + Σ_{j≠n} |wᴴ g_j|²).

The MMSE receiver has w = (σ² I + Σ_j g_j g_jᴴ)⁻¹ g_n. σ² is 1, plus the mean power of the cells
whose links do not fade, plus that of the serving cell's paths beyond the cyclic prefix.

Each g is summed in the channel's precision. All that follows is in double precision, and no power
is found as the difference of two others, so nothing cancels at high SINR.
"""

import numpy as np

from netsim.arrays import Complex, Real
from netsim.kernels.jit import leaf, routine
from netsim.kernels.lanes import WIDE, whole_lanes
from netsim.kernels.linalg import inner_product, squared
from netsim.kernels.typed import typed_once
from netsim.phy.combiner import combine, factorise
from netsim.phy.hearing import (
    Paths,
    Sources,
    copy_precoders,
    faint_powers,
    hear,
    late_power,
    other_cells_covariance,
    other_cells_power,
)
from netsim.phy.sent import COMBINED, Signals

SIGNAL, OWN_CELL, OTHER_CELLS, LATE_PATHS = POWERS = tuple(range(4))


class Receiver:
    """Works out `sinr`, which is like `sent.users`, and the `powers` that it is made of.

    Those are after a combiner of norm 1, and over the noise. Each is a sum over a user's streams,
    and a mean over the band. A stream with several samples gets the SINR of their mean rate.
    """

    def __init__(self, paths: Paths, antennas: int, sent: Signals, sinr: Real) -> None:
        (users, links), rows = paths.heard.shape, sent.precoders[..., 0].size
        columns = whole_lanes(sent.users.shape[2], WIDE)
        precoders = np.zeros((rows, columns), paths.channel.dtype)
        sources = Sources(precoders, sent.stream_counts, sent.beams, sent.beam_counts)
        arriving = np.zeros((antennas + 1, links * columns), complex)
        # With None, nothing is compiled for a combiner.
        squares = np.zeros((2, antennas + 1, antennas), complex) if antennas > 1 else None
        self.powers, self._receive = np.zeros((len(POWERS), users)), typed_once(_receive)
        self._rest = sent, sources, arriving, squares, np.zeros(users), sinr, self.powers

    def receive(self, paths: Paths) -> None:
        self._receive(paths, *self._rest)


@routine
def _receive(
    paths: Paths,
    sent: Signals,
    sources: Sources,
    arriving: Complex,
    squares: Complex | None,
    faint: Real,
    sinr: Real,
    powers: Real,
) -> None:
    """`arriving` has a row of G for each antenna, and one for wᴴ G."""
    (cells, subbands, most_streams), samples, antennas = sent.users.shape, paths.samples, 1
    if squares is not None:
        antennas, factor, outside = squares.shape[2], squares[0], squares[1, :-1]
    rows_per_user, share = len(paths.serving) // len(faint), 1 / (subbands * samples)
    powers.fill(0)
    copy_precoders(sources.precoders, sent)
    faint_powers(faint, paths.faint_gains, sent)
    # A stream mostly has one user in all subbands, so this order reads the channel as it lies.
    for cell in range(cells):
        for first in range(most_streams):
            for subband in range(subbands):
                user, streams = sent.users[cell, subband, first], sent.stream_counts[cell, subband]
                if user < 0:
                    continue
                if squares is None:
                    end, others = first + 1, other_cells_power(paths, sources, user, subband)
                elif _came_before(sent, cell, subband, first):
                    continue
                else:
                    end = streams
                    other_cells_covariance(outside, arriving, paths, sources, user, subband)
                late = late_power(paths, sources, user, subband)
                white = 1.0 + faint[user] + late
                for sample in range(samples):
                    top = user * rows_per_user + (subband * samples + sample) * antennas
                    hear(arriving, antennas, 0, (paths.serving, top, cell, subband), sources)
                    if squares is not None:
                        factorise(factor, arriving, streams, outside, white)
                    for stream in range(first, end):
                        if sent.users[cell, subband, stream] != user:
                            continue
                        row = 0
                        if squares is not None:
                            row = sent.antennas[cell, subband, stream]
                            if row == COMBINED:
                                row, others = (
                                    antennas,
                                    combine(arriving, stream, streams, factor, outside),
                                )
                            else:
                                others = outside[row, row].real
                        signal, own = _split(arriving, row, stream, streams)
                        ratio = signal / (white + own + others)
                        _average(sinr[cell, subband], stream, ratio, sample, samples)
                        powers[SIGNAL, user] += share * signal
                        powers[OWN_CELL, user] += share * own
                        powers[OTHER_CELLS, user] += share * (others + faint[user])
                        powers[LATE_PATHS, user] += share * late


@leaf
def _came_before(sent: Signals, cell: int, subband: int, stream: int) -> bool:
    """Whether this stream's user has an earlier one."""
    found = False
    for earlier in range(stream):
        found |= sent.users[cell, subband, earlier] == sent.users[cell, subband, stream]
    return found


@leaf
def _split(arriving: Complex, row: int, stream: int, streams: int) -> tuple[float, float]:
    """The power of one stream in this row, and that of all the others."""
    wanted, arriving[row, stream] = arriving[row, stream], 0
    rest = inner_product(arriving, row, arriving, row, streams).real
    arriving[row, stream] = wanted
    return squared(wanted), rest


@leaf
def _average(sinr: Real, stream: int, ratio: float, sample: int, samples: int) -> None:
    """After the last sample, ln(1 + sinr[stream]) is the mean of their ln(1 + ratio)."""
    if samples == 1:
        sinr[stream] = ratio
        return
    rate = np.log1p(ratio) / samples + (sinr[stream] if sample else 0.0)
    sinr[stream] = np.expm1(rate) if sample == samples - 1 else rate
