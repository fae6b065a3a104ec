"""The process that stands in for a base station's scheduler and precoder, to give their limit."""

from collections.abc import Iterable

import numpy as np
import simpy

from netsim.arrays import Real
from netsim.phy.sent import COMBINED, Sent, Transmission
from netsim.scheduling.references.dirty_paper import DirtyPaper
from netsim.sim.clock import Phase, Process, Turn
from netsim.sim.fading import Air
from netsim.sim.station import Station


def bounding(
    env: simpy.Environment,
    slots: Iterable[int],
    station: Station,
    air: Air,
    weights: Real,
    sent: Sent,
) -> Process:
    """In every downlink slot, give the users the SINRs of dirty-paper coding.

    A bound is no base station: it knows the true channel for free, and meets no other cell.
    """
    coder, users = station.scheduler, station.users
    assert isinstance(coder, DirtyPaper)
    whitener = air.beams.whitener(np.arange(air.beams.count))
    _, subbands, streams = sent.users.shape
    no_precoders = np.zeros((1, subbands, air.beams.count, streams), complex)
    cell, antennas = np.array([station.cell]), np.full((1, streams), COMBINED)
    true = None
    for slot in slots:
        yield Turn(env, slot, Phase.PRECODE)
        if air.channel is not true:
            true = air.channel
            channel = true[users, 0].swapaxes(0, 1).astype(complex)
            channel = channel if whitener is None else channel @ whitener
        own = weights[users]
        station.decision = busy, beams = coder.decide(slot, own, channel)
        station.costs.pilots += len(beams)
        station.costs.reports += len(busy)
        if not len(busy):
            sent.silence(station.cell)
            continue
        sinrs = np.ascontiguousarray(coder.sinrs(channel, own)[:, busy]).reshape(1, subbands, -1)
        owners = np.repeat(users[busy], channel.shape[2])
        chosen = np.tile(np.arange(len(owners)), (1, subbands, 1))
        names = cell, np.array([len(beams)]), np.array([beams]), owners[None], antennas
        sent.put(Transmission(*names, chosen, no_precoders, sinrs, np.ones(1), np.zeros(1)))
