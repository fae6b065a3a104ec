"""The process that turns the base stations' choices into what their beams send."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np
import simpy

from netsim.arrays import Index, Mask, Real
from netsim.channel.covariance import beam_powers
from netsim.csi.reported import Reported
from netsim.phy.sent import Sent
from netsim.phy.transmitter import Transmitter
from netsim.scheduling.pairing.candidates import reporters
from netsim.scheduling.protocol import Decision
from netsim.sim.clock import Phase, Process, Turn
from netsim.sim.sounding import PilotPlan
from netsim.sim.station import NOBODY, Station


@dataclass(slots=True)
class _Last:
    """What a cell's last transmission rested on."""

    version: int | None = None  # of its knowledge
    sounded: int = 0  # beams
    heard: int = 0  # users that reported


def precoding(
    env: simpy.Environment,
    slots: Iterable[int],
    *,
    stations: list[Station],
    transmitter: Transmitter,
    plan: PilotPlan,
    weights: Real,
    ready: Callable[[], Mask] | None,
    sent: Sent,
    most_reports: int,
    starts_pairing: bool,
) -> Process:
    """In every downlink slot, each cell precodes on what it knows of the beams in force.

    The scheduler's users report that channel. For pairing, other users with data do too, and a
    scheduler that `starts_pairing` has its own taken first. Where a choice can be older than the
    slot, only those of its users that are still `ready` are served. What a cell sent stands until
    something that it depends on changes.
    """
    offer, pairs = transmitter.offer, transmitter.pairing is not None
    chooses = pairs or offer.layers > 0 or offer.most_streams < plan.rf_chains
    every_slot = chooses or transmitter.precoder.reads_weights
    data_share, power = cache(plan.data_share), offer.snr / plan.rf_chains
    lasts = [_Last() for _ in stations]
    for slot in slots:
        yield Turn(env, slot, Phase.PRECODE)
        waiting = None if ready is None else ready()
        for station, last in zip(stations, lasts, strict=True):
            knowledge = station.knowledge
            latest = station.choice if waiting is None else _in_force(station, waiting, pairs)
            is_news = latest is not station.decision or knowledge.version != last.version
            # With a leakage, every precoder reads the weights.
            if is_news or every_slot or knowledge.leakage is not None:
                rows = latest.users
                if pairs and len(rows):
                    rows = _reporting(station, latest, weights, most_reports, power)
                if offer.layers:
                    rows = _each_user_once(station, rows)
                last.sounded = len(knowledge.pilots.beams) if len(rows) or not plan.is_prompt else 0
                last.heard = len(rows if station.rows_per_user == 1 else set(station.members[rows]))
                if len(rows):
                    known, share = knowledge.channels(latest.beams), data_share(last.sounded)
                    start = latest.users if starts_pairing else None
                    transmitter.take(
                        station.cell, known, station.users, rows, weights, share, start
                    )
                else:
                    sent.silence(station.cell)
            station.decision, last.version = latest, knowledge.version
            _count_costs(station, last, plan, weights)
        if transmission := transmitter.precode():
            sent.put(transmission)


def _in_force(station: Station, ready: Mask, pairs: bool) -> Decision:
    """The latest choice whose beams have been sounded, less the users with nothing to send.

    Pairing leaves those out by itself. If that leaves nobody, an estimator that can do without
    pilots lets the newest choice go ahead.
    """
    if not np.count_nonzero(ready[station.users]):
        return NOBODY
    knowledge, choices, last = station.knowledge, [station.choice], station.decision
    if not knowledge.has_sounded(station.choice.beams):
        choices = [station.sounded_choice, *choices[: knowledge.estimator.fills_in]]
    for rows, beams in choices:
        left = rows if pairs else rows[ready[station.owners[rows]]]
        if len(left):
            same = beams is last.beams and left.tobytes() == last.users.tobytes()
            return last if same else Decision(left, beams)
    return NOBODY


def _reporting(
    station: Station, decision: Decision, weights: Real, most: int, power: float
) -> Index:
    """The rows of as many users with data as may report."""
    (rows, beams), count = decision, len(station.users)
    if most >= count:
        return weights[station.owners].nonzero()[0]
    factors = station.knowledge.factors()
    gains = beam_powers(factors[:, beams]).sum(axis=1) if factors.size else np.ones(count)
    users = reporters(weights[station.users], rows % count, power * gains, most)
    return (count * np.arange(station.rows_per_user)[:, None] + users).ravel()


def _each_user_once(station: Station, rows: Index) -> Index:
    if station.rows_per_user > 1:
        return np.unique(station.members[rows])
    rows = rows.copy()
    rows.sort()
    return rows


def _count_costs(station: Station, last: _Last, plan: PilotPlan, weights: Real) -> None:
    knowledge, costs, heard = station.knowledge, station.costs, last.heard
    if plan.all_beams is not None:
        heard = int(np.count_nonzero(weights[station.users]))
    if last.sounded and isinstance(knowledge.pilots, Reported):
        heard = len(station.users)
        costs.feedback_bits += knowledge.pilots.bits * plan.rounds_per_slot
    elif last.sounded and (knowledge.estimator.filters or not plan.is_prompt):
        heard = len(station.users)
    costs.pilots += last.sounded * plan.rounds_per_slot
    costs.reports += heard * plan.rounds_per_slot
