"""What the cells send in a slot."""

from typing import NamedTuple

import numpy as np

from netsim.arrays import Complex, Index, Real
from netsim.kernels.jit import leaf
from netsim.kernels.linalg import squared
from netsim.kernels.typed import typed_once

COMBINED = -1  # in place of an antenna: the user combines them all


class Transmission(NamedTuple):
    """Some cells'. Each field has these cells' parts first, in their order."""

    cells: Index
    beam_counts: Index
    beams: Index
    owners: Index
    antennas: Index
    chosen: Index  # (cells, subbands, streams): rows of `owners` and `antennas`, or −1
    precoders: Complex  # (cells, subbands, beams, streams)
    expected_sinr: Real  # like `chosen`
    data_shares: Real  # what the pilots leave of the downlink time
    radiated: Real  # the mean power over the band where the beams overlap, and else 0


class Signals(NamedTuple):
    """Every cell's transmission, in arrays of a fixed size for the kernels."""

    beam_counts: Index  # (cells,)
    beams: Index  # (cells, most beams)
    stream_counts: Index  # (cells, subbands)
    users: Index  # (cells, subbands, most streams), padded with −1
    antennas: Index  # the same
    precoders: Complex  # (cells, subbands, most beams, most streams)
    beam_powers: Real  # (cells, beams), as means over the band


class Sent:
    """Each cell writes its own part. `changes` counts the writes."""

    def __init__(
        self,
        *,
        cells: int,
        subbands: int,
        beams: int,
        most_beams: int,
        most_streams: int,
        snr: float,
        is_bound: bool = False,
    ) -> None:
        streams = (cells, subbands, most_streams)
        self.signals = Signals(
            beam_counts=np.zeros(cells, np.int64),
            beams=np.zeros((cells, most_beams), np.int64),
            stream_counts=np.zeros((cells, subbands), np.int64),
            users=np.full(streams, -1),
            antennas=np.zeros(streams, np.int64),
            precoders=np.zeros((cells, subbands, most_beams, most_streams), complex),
            beam_powers=np.zeros((cells, beams)),
        )
        self.users, self.beam_powers = self.signals.users, self.signals.beam_powers
        self.expected_sinr: Real = np.zeros(streams)  # from what the base station knows
        self.data_shares: Real = np.ones(cells)
        self.is_bound = is_bound  # if so, `expected_sinr` is what is received, with no precoder
        self.changes = 0
        self.snr = snr
        self._put = typed_once(_put)

    def silence(self, cell: int) -> None:
        signals = self.signals
        if signals.beam_counts[cell]:
            self.changes += 1
            signals.beam_counts[cell] = signals.stream_counts[cell] = 0
            signals.users[cell], signals.beam_powers[cell] = -1, 0

    def put(self, transmission: Transmission) -> None:
        self.changes += 1
        self._put(self.signals, self.expected_sinr, self.data_shares, transmission)


@leaf
def _put(signals: Signals, expected_sinr: Real, data_shares: Real, new: Transmission) -> None:
    for place, cell in enumerate(new.cells):
        data_shares[cell] = new.data_shares[place]
        for subband in range(new.chosen.shape[1]):
            count = 0
            for row in new.chosen[place, subband]:
                if row >= 0:
                    signals.users[cell, subband, count] = new.owners[place, row]
                    signals.antennas[cell, subband, count] = new.antennas[place, row]
                    expected_sinr[cell, subband, count] = new.expected_sinr[place, subband, count]
                    count += 1
            signals.stream_counts[cell, subband] = count
            for spare in range(count, signals.users.shape[2]):
                signals.users[cell, subband, spare] = -1
        beams = new.beams[place, : new.beam_counts[place]]
        _put_beams(signals, cell, beams, new.precoders[place], new.radiated[place])


@leaf
def _put_beams(
    signals: Signals, cell: int, beams: Index, precoders: Complex, radiated: float
) -> None:
    """The beams' powers are made to add up to what is radiated, also where beams overlap."""
    powers = signals.beam_powers[cell]
    for beam in range(len(powers)):
        powers[beam] = 0.0
    total = 1e-300
    for subband in range(len(precoders)):
        streams = signals.stream_counts[cell, subband]
        for place, beam in enumerate(beams):
            power = 0.0
            for stream in range(streams):
                weight = precoders[subband, place, stream]
                signals.precoders[cell, subband, place, stream] = weight
                power += squared(weight)
            powers[beam] += power
            total += power
    signals.beam_counts[cell] = len(beams)
    for place, beam in enumerate(beams):
        signals.beams[cell, place] = beam
        powers[beam] *= radiated / total if radiated else 1 / len(precoders)
