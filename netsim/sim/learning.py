"""Statistical CSI: the processes that keep a base station's covariances current."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import simpy

from netsim.arrays import Real
from netsim.channel.covariance import beam_powers, compress, energy, overlap, relative_error
from netsim.channel.fading import with_noise
from netsim.csi.covariances import CovarianceEstimator
from netsim.csi.faint import PilotPowers
from netsim.csi.leftover import Leftover
from netsim.csi.pilots import Covariances
from netsim.sim.clock import Phase, Process, Turn
from netsim.sim.fading import Air
from netsim.sim.station import Station

WHOLE_RANK = 4  # exact CSI with no more paths than this is not compressed


class Soundings(NamedTuple):
    period_slots: int
    update_slots: int
    noise_power: Real  # of each user
    rng: np.random.Generator

    def update_after(self, slot: int) -> int:
        """From a cold start the wait doubles, and then updates fall on whole periods."""
        doubled = slot + max(slot, self.period_slots)
        return min(doubled, (slot // self.update_slots + 1) * self.update_slots)


def learning(
    env: simpy.Environment,
    slots: int,
    soundings: Soundings,
    air: Air,
    learner: CovarianceEstimator,
    station: Station,
) -> Process:
    """Sound every user on every beam, and now and then publish the covariances learned so far.

    A sounding gives a snapshot for each subband and antenna. That of slot 0 is published at once.
    """
    knowledge, users = station.knowledge, station.users
    factors, rest = knowledge.covariances
    sizes = len(users), air.beams.count
    leftover = Leftover(*sizes, soundings.noise_power) if knowledge.estimator.filters else None
    reported = PilotPowers(*sizes)
    next_sounding = next_update = 0
    size = None
    while (slot := min(next_sounding, next_update)) < slots:
        yield Turn(env, slot, Phase.LEARN)
        if slot == next_sounding:
            heard = with_noise(soundings.rng, air.channel[users, 0], soundings.noise_power)
            snapshots = heard.reshape(len(heard), -1, heard.shape[3]).transpose(0, 2, 1)
            learner.observe(slot, snapshots)
            if leftover and slot:
                leftover.observe(snapshots, factors)
            if learner.unheard.size and len(served := station.members[station.decision.users]):
                reported.observe(np.unique(served), knowledge.pilots)
            next_sounding += soundings.period_slots
        updating = slot == next_update
        if updating:
            factors = learner.publish()
            reported.correct(factors, learner.doubtful)
            knowledge.learn(Covariances(factors, leftover.publish(factors) if leftover else rest))
            next_update = soundings.update_after(slot)
        if updating or air.links.drifts:
            true = air.factors[users]
            if size is None or air.links.drifts:
                size = overlap(true, true)
            station.quality.error = relative_error(factors, true, size)


def oracle(
    env: simpy.Environment, changes: Iterable[int], air: Air, energy_loss: float, station: Station
) -> Process:
    """The paper's ideal: publish the true covariances whenever they change."""
    quality, reachable = station.quality, air.reachable[station.users]
    quality.error = 0.0
    for slot in changes:
        yield Turn(env, slot, Phase.LEARN)
        factors = true = air.factors[station.users]
        if true.shape[2] > WHOLE_RANK:
            factors = compress(true, energy_loss)
            kept = energy(factors)[reachable] / energy(true)[reachable]
            quality.energy_loss = max(quality.energy_loss, 1 - float(kept.min(initial=1)))
            quality.error = relative_error(factors, true)
        rest = np.maximum(beam_powers(true) - beam_powers(factors), 0)
        station.knowledge.learn(Covariances(factors, rest))
