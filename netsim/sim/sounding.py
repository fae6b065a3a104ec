"""Instantaneous CSI: which beams are sounded when, and what their pilots show."""

import math
from collections import deque
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import simpy

from netsim.arrays import Complex, Index
from netsim.channel.fading import with_noise
from netsim.csi.pilots import Pilots
from netsim.kernels.jit import leaf
from netsim.link.frame import SYMBOLS
from netsim.scheduling.protocol import Decision
from netsim.sim.clock import Phase, Process, Timeline, Turn
from netsim.sim.fading import Air
from netsim.sim.station import Station


@dataclass(frozen=True, kw_only=True)
class PilotPlan:
    """With no period, pilots are sent in every fading block and whenever the beams change."""

    period_slots: int | None
    delay_slots: int
    rf_chains: int
    all_beams: Index | None  # if the scheduler hears every beam before it chooses
    overhead: float  # the share of a slot that each sounded beam takes
    rounds_per_slot: float  # in the mean over the downlink slots
    beams_per_symbol: float = math.inf  # however many RF chains there are
    uplink_slots: tuple[bool, ...] = ()  # the cycle of slots with a sounding, if users send them

    @cached_property
    def is_prompt(self) -> bool:
        """Whether a choice of beams has its pilots in the same slot."""
        return self.all_beams is not None or not (self.period_slots or self.delay_slots)

    def has_room(self, slot: int, time: Timeline) -> bool:
        """Whether pilots can be sent in this slot."""
        cycle = self.uplink_slots
        return cycle[slot % len(cycle)] if cycle else time.downlink_share(slot) > 0

    def beams(self, choice: Decision, before: Index) -> Index:
        """Where a choice must wait for pilots, spare chains go on sounding the beams they had."""
        if self.all_beams is not None:
            return self.all_beams
        if self.is_prompt or len(choice.beams) >= self.rf_chains:
            return choice.beams
        chosen = set(choice.beams.tolist())
        spare = [beam for beam in before.tolist() if beam not in chosen]
        if len(spare) + len(chosen) == len(before):
            return before
        return np.concatenate([choice.beams, spare]).astype(np.int64)[: self.rf_chains]

    def data_share(self, beams: int) -> float:
        """What pilots on so many beams leave of a downlink slot."""
        symbols = -(-beams // self.rf_chains) if self.period_slots and not self.uplink_slots else 0
        share = self.overhead * beams + max(symbols, beams / self.beams_per_symbol) / SYMBOLS
        return max(1.0 - self.rounds_per_slot * share, 0.0)


class Acquisition(Protocol):
    """A way to measure. These and `sim.learning` are all that show a cell the true channel."""

    def look(self, slot: int, afresh: bool) -> bool:
        """Measure for pilots sent in this slot. False if that shows what the last look did."""

    def pilots(self, station: Station, beams: Index) -> Pilots:
        """What the last look shows this station."""


class Glimpse:
    """The true channel that pilots show, on each user's first `links` links.

    The true channel is held through each block. Under Doppler fading, late pilots are therefore
    worked out for `delay_slots` before the start of the block in which they arrive.
    """

    channel: Complex

    def __init__(
        self,
        air: Air,
        time: Timeline,
        block_slots: int,
        doppler_delay_slots: int,
        links: int,
        fading_rng: np.random.Generator,
    ) -> None:
        self._air, self._block_slots, self._delay = air, block_slots, doppler_delay_slots
        self.slot = -doppler_delay_slots - 1  # before any that is shown
        seconds = iter(lambda: time.seconds(self.slot), None)
        self._earlier = air.links.channels(air.beams, air.heard[:, :links], seconds, fading_rng)

    def move_to(self, slot: int) -> bool:
        """For pilots sent in this slot. False if they show what the last ones did."""
        arrival = max(slot + self._delay, 0)
        shown = arrival - arrival % self._block_slots - self._delay
        if shown == self.slot:
            return False
        self.slot = shown
        is_held = shown == max(slot - slot % self._block_slots, 0)
        self.channel = self._air.channel if is_held else next(self._earlier)
        return True


class DownlinkPilots:
    """The serving channels plus white noise, unquantised."""

    def __init__(self, glimpse: Glimpse, noise_power: float, rng: np.random.Generator) -> None:
        self._glimpse, self._power, self._rng = glimpse, noise_power, rng

    def look(self, slot: int, afresh: bool) -> bool:
        if not (self._glimpse.move_to(slot) or afresh):
            return False
        true = self._glimpse.channel[:, 0]
        self._noise = np.full(len(true), self._power)
        self._measured = with_noise(self._rng, true, self._power) if self._power else true
        return True

    def pilots(self, station: Station, beams: Index) -> Pilots:
        users, (_, subbands, antennas, _) = station.users, self._measured.shape
        values = np.empty((len(users), subbands, antennas, len(beams)), complex)
        _take(values, self._measured, users, beams)
        return Pilots(self._glimpse.slot, beams, values, self._noise[: len(users)])


def sounding(
    env: simpy.Environment,
    time: Timeline,
    stations: list[Station],
    plan: PilotPlan,
    acquisition: Acquisition,
) -> Process:
    """Send the pilots that are due, and hand each round to its cell `delay_slots` later.

    The run is taken to have begun that much earlier, so a first round is there in slot 0.
    """
    period, delay = plan.period_slots, plan.delay_slots
    phase = Phase.SOUND if plan.all_beams is None else Phase.PILOT
    under_way: deque[tuple[int, Station, Decision, Pilots | None]] = deque()
    beams = [np.arange(plan.rf_chains) for _ in stations]
    ageing = [station.knowledge for station in stations if station.knowledge.estimator.filters]
    due, changed = -delay, False
    for slot in range(-delay, time.slots):
        if slot >= 0 or slot == -delay:
            yield Turn(env, max(slot, 0), phase)
        sends = slot == -delay or (slot >= due and plan.has_room(slot, time))
        if sends or not period:
            changed |= acquisition.look(slot, afresh=bool(period))
        if sends:
            for place, station in enumerate(stations):
                before, wanted = beams[place], plan.beams(station.choice, beams[place])
                news = changed or not (wanted is before or wanted.tobytes() == before.tobytes())
                beams[place] = wanted if news else before
                pilots = acquisition.pilots(station, wanted) if news else None
                under_way.append((slot + delay, station, station.choice, pilots))
            changed = False
            due = slot + (period - (slot + delay) % period if period else 1)
        while under_way and under_way[0][0] == slot:
            _, station, station.sounded_choice, pilots = under_way.popleft()
            if pilots:
                station.knowledge.observe(slot, pilots)
        for knowledge in ageing if slot > 0 else ():
            knowledge.age(slot)


@leaf
def _take(taken: Complex, channel: Complex, users: Index, beams: Index) -> None:
    for place in range(len(users)):
        for subband in range(channel.shape[1]):
            for antenna in range(channel.shape[2]):
                row = channel[users[place], subband, antenna]
                for column in range(len(beams)):
                    taken[place, subband, antenna, column] = row[beams[column]]
