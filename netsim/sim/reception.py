"""The process that works out what every user receives."""

import numpy as np
import simpy

from netsim.arrays import Complex, Index, Real
from netsim.kernels.jit import leaf
from netsim.kernels.linalg import log1p
from netsim.phy.hearing import Paths
from netsim.phy.receiver import Receiver
from netsim.phy.sent import Sent
from netsim.sim.clock import Phase, Process, Timeline, Turn
from netsim.sim.fading import Air
from netsim.traffic.ledger import Ledger


def reception(
    env: simpy.Environment,
    time: Timeline,
    air: Air,
    sent: Sent,
    sinr: Real,
    ledger: Ledger,
) -> Process:
    """In every slot, set the SINR of each stream: (cells, subbands, streams), like `sent.users`.

    It meets the true channel, the other streams of its cell, and all that other cells send.
    """
    faint_gains = np.ascontiguousarray(air.mean_gains(without=air.heard).transpose(1, 2, 0))
    nobody = np.full_like(sent.users, -1)
    accounts = ledger.scheduled, ledger.streams, ledger.information
    receiver = channel = changes = None
    for slot, downlink_share in time.with_shares():
        yield Turn(env, slot, Phase.RECEIVE)
        if not downlink_share:
            changes = None
            _account(nobody, sinr, *accounts)
            continue
        if air.channel is not channel:
            channel, changes = air.channel, None
            paths = _paths(air, faint_gains)
        receiver = receiver or Receiver(paths, channel.shape[3], sent.signals, sinr)
        if sent.changes != changes:
            changes = sent.changes
            if sent.is_bound:
                sinr[:] = sent.expected_sinr
            else:
                receiver.receive(paths)
            _account(sent.users, sinr, *accounts)
        air.received.powers += receiver.powers
        if air.cells > 1:
            air.received.beam_powers += sent.beam_powers
            air.received.slots += 1


def _paths(air: Air, faint_gains: Real) -> Paths:
    def rows(channel: Complex) -> Complex:
        return np.ascontiguousarray(channel, air.channel.dtype).reshape(-1, air.beams.count)

    channel, samples = rows(air.channel), len(air.links.ofdm.offsets_hz)
    serving = channel if air.samples is None else rows(air.samples)
    return Paths(air.heard, channel, serving, samples, rows(air.late), air.late_rows, faint_gains)


@leaf
def _account(users: Index, sinr: Real, scheduled: Real, streams: Real, information: Real) -> None:
    for user in range(len(scheduled)):
        scheduled[user] = streams[user] = information[user] = 0.0
    cells, subbands, _ = users.shape
    for cell in range(cells):
        for subband in range(subbands):
            for stream, user in enumerate(users[cell, subband]):
                if user >= 0:
                    bits = log1p(sinr[cell, subband, stream]) / np.log(2.0)
                    information[user] += bits / subbands
                    streams[user] += 1 / subbands
                    scheduled[user] = 1.0
