"""What the base stations' schedulers are shown, and the process that asks them."""

from collections.abc import Iterable

import numpy as np
import simpy

from netsim.arrays import Complex, Mask, Real, frozen
from netsim.phy.offer import Offer
from netsim.scheduling.plugin import Plugin
from netsim.sim.clock import Phase, Process, Turn
from netsim.sim.station import Station


def scheduling(
    env: simpy.Environment,
    slots: Iterable[int],
    *,
    stations: list[Station],
    weights: Real,
    attached: Mask,
    snr: float,
) -> Process:
    """Every period, hand each cell's scheduler the weights and the CSI it asked for, and no more.

    The pilots of a user that is not `attached` are not heard.
    """
    views = [_View(station, attached[station.owners, None, None], snr) for station in stations]
    for slot in slots:
        yield Turn(env, slot, Phase.SCHEDULE)
        for station, view in zip(stations, views, strict=True):
            factors = view.factors(slot)
            station.choice = station.scheduler.decide(slot, weights[station.owners], factors)


class _View:
    """A cell's knowledge as its scheduler is shown it. Beams dear to other cells look weaker."""

    def __init__(self, station: Station, attached: Mask, snr: float) -> None:
        self._station, self._attached, self._snr = station, attached, snr
        self._version: int | None = None
        self._leakage: Complex | None = None
        self._offer: Offer | None = None

    def factors(self, slot: int) -> Complex:
        station = self._station
        knowledge, kind = station.knowledge, station.scheduler.csi
        version = knowledge.version if kind == "instantaneous" else knowledge.slow_version
        if version != self._version:
            if kind == "instantaneous":
                rows = self._channels() * self._attached
            else:
                rows = knowledge.factors()[station.members, :, : None if kind != "none" else 0]
            if knowledge.discounts is not None:
                rows = rows * knowledge.discounts[:, None]
            self._version, self._factors = version, frozen(np.ascontiguousarray(rows))
            if knowledge.leakage is not self._leakage and isinstance(station.scheduler, Plugin):
                self._leakage = knowledge.leakage
                station.scheduler.hear_prices(slot, knowledge.leakage)
        return self._factors

    def _channels(self) -> Complex:
        """(rows, beams, subbands), such that F Fᴴ is the mean over the band.

        A user that has one row for several antennas shows its strongest eigenmode. The interference
        that an estimate's error would let through counts as noise.
        """
        station, count = self._station, len(self._station.owners)
        known = station.knowledge.channels(station.knowledge.pilots.beams)
        users, subbands, antennas, beams = known.mean.shape
        offer = self._offer = self._offer or Offer(
            cells=1, subbands=subbands, users=count, layers=int(station.rows_per_user < antennas),
            beams=beams, streams=1, snr=self._snr,
        )  # fmt: skip
        offer.put(0, known, np.arange(users), np.arange(count), np.ones(users))
        rows = offer.rows[0, :, :, :beams]
        if offer.errors.size:
            rows = rows / np.sqrt(1 + offer.doubts[0])[:, :, None]
        return rows.transpose(1, 2, 0) / np.sqrt(subbands)
