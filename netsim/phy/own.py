"""A user's own precoder, held to the protocol."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from netsim.arrays import Complex, Index, checked_array
from netsim.errors import InputError
from netsim.phy.offer import Offer
from netsim.phy.precoders import Precoder
from netsim.phy.streams import Streams
from netsim.plugins.guard import Guest

SLACK = 1 + 1e-5  # allows for single precision


class OwnPrecoder(Precoder):
    """`precode(known, weights)` of each cell's own is asked for each subband that has streams."""

    def __init__(
        self,
        name: str,
        cells: Mapping[int, Any],
        params: Mapping[str, Any],
        clock: Callable[[], int],
    ) -> None:
        self._clock = clock
        self._guests = {
            number: Guest("precoder", name, cell, params, ("precode",))
            for number, cell in cells.items()
        }

    def build(self, offer: Offer, parts: Index, streams: Streams) -> None:
        for place, subband in parts.tolist():
            if rows := [row for row in streams.chosen[place, subband].tolist() if row >= 0]:
                guest, known = (
                    self._guests[offer.cells[place]],
                    offer.estimate(place, subband, rows),
                )
                beams = known.channel.shape[1]
                check = partial(_valid, (beams, len(rows)), offer.snr)
                answer = guest.call(
                    "precode", self._clock(), check, known, offer.weights[place, rows]
                )
                streams.precoders[place, subband, :beams, : len(rows)] = answer


def _valid(shape: tuple[int, int], snr: float, answer: Any) -> Complex:
    precoder: Complex = checked_array("v", answer, np.complex128, shape, "(beams, streams)")
    if (power := np.vdot(precoder, precoder).real) > SLACK * snr:
        raise InputError(f"v has the power {power:.6g}, above cell.snr = {snr:.6g}: scale it down.")
    return precoder
