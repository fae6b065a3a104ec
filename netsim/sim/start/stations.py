"""The base stations: each learns, schedules and precodes for itself."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from netsim.arrays import Index, Mask, Real
from netsim.csi.knowledge import Knowledge
from netsim.deployment.streams import Stream
from netsim.link.grants import MOST_LAYERS
from netsim.phy.band import Demand
from netsim.phy.candidates import Pairing
from netsim.phy.offer import Offer
from netsim.phy.own import OwnPrecoder
from netsim.phy.precoders import PRECODERS, Precoder, stand_in
from netsim.phy.sent import Sent
from netsim.phy.transmitter import Transmitter
from netsim.plugins.guard import is_own
from netsim.scenario.schema import Scenario
from netsim.scheduling.overlap import on_codebook
from netsim.scheduling.pairing.ranked import greedy
from netsim.scheduling.pairing.single import single_user
from netsim.scheduling.pairing.sus import sus
from netsim.scheduling.plugin import Plugin
from netsim.scheduling.protocol import Needs
from netsim.scheduling.registry import BUILT_IN, built_in, options_of
from netsim.sim.believing import Forecasts, believing
from netsim.sim.bounding import bounding
from netsim.sim.checking import EstimateErrors
from netsim.sim.precoding import precoding
from netsim.sim.recorder import ending_warmup
from netsim.sim.scheduling import scheduling
from netsim.sim.sources import Queues
from netsim.sim.start.coordination import start_coordination
from netsim.sim.start.knowing import estimator_of, pilot_plan, start_knowing
from netsim.sim.start.weights import start_weighing, with_data
from netsim.sim.start.world import World, cell_of
from netsim.sim.station import Station


class Stations(NamedTuple):
    occupied: list[Station]  # a cell with no users has none
    weights: Real  # of all users, set in the phase WEIGH
    sent: Sent
    follow_virtual_queues: bool
    errors: EstimateErrors


def start_stations(
    scenario: Scenario, world: World, queues: Queues, demand: Demand | None, offsets_db: Real | None
) -> Stations:
    """Only the NR link has a `demand`, and an outer loop's `offsets_db`."""
    nr = demand is not None
    env, time, air, settings = world.env, world.time, world.air, scenario.scheduler
    needs = Needs.of(built_in(settings.name) if settings.name in BUILT_IN else Plugin)
    combining = scenario.users.antennas > 1 and scenario.users.receiver == "mmse"
    one_row = needs.is_bound or (combining and not needs.row_for_each_antenna)
    rows_per_user = 1 if one_row else scenario.users.antennas
    stations = [
        _station(scenario, world, cell, np.flatnonzero(air.serving == cell), rows_per_user)
        for cell in np.unique(air.serving).tolist()
    ]
    sent, forecasts = _sent(scenario, world, needs), Forecasts(len(air.serving))
    weights = start_weighing(scenario, world, queues, forecasts)
    errors = EstimateErrors(*np.zeros((3, len(weights))))
    for station in stations:
        env.process(ending_warmup(env, scenario.warmup_slots, station.costs.clear))
    if needs.is_bound:
        for station in stations:
            env.process(bounding(env, time.downlink(), station, air, weights, sent))
        return Stations(stations, weights, sent, settings.weights == "queue", errors)

    hears_all_beams = stations[0].scheduler.csi == "instantaneous"
    plan = pilot_plan(scenario, world, hears_all_beams)
    pairing = _pairing(scenario, needs)
    judges = stations[0].knowledge.estimator.filters and not scenario.csi.is_ideal
    start_knowing(scenario, world, stations, plan, sent, errors)
    if coordinates := scenario.network.coordination == "prices" and air.cells > 1:
        start_coordination(scenario, world, stations, weights, sent)
    precoder, antennas = _precoder(scenario, world, stations), scenario.users.antennas
    most_layers = scenario.link.max_layers if nr else None
    offer = Offer(
        cells=len(stations),
        subbands=scenario.radio.subbands,
        users=max(len(station.users) for station in stations) * (1 if combining else antennas),
        layers=min(antennas, MOST_LAYERS) if combining else 0,
        beams=sent.signals.beams.shape[1],
        streams=min(scenario.array.rf_chains, most_layers or scenario.array.rf_chains),
        snr=world.drop.snr,
    )
    transmitter = Transmitter(
        offer,
        precoder=precoder,
        pairing=pairing,
        beams=air.beams,
        predicts=nr or judges or coordinates,
        one_rank=nr and antennas > 1,
        demand=demand if scenario.radio.subbands > 1 else None,
    )
    env.process(
        scheduling(
            env,
            time.downlink(settings.period_slots),
            stations=stations,
            weights=weights,
            attached=air.reachable,
            snr=world.drop.snr,
        )
    )
    env.process(
        precoding(
            env,
            time.downlink(),
            stations=stations,
            transmitter=transmitter,
            plan=plan,
            weights=weights,
            ready=None if plan.is_prompt and settings.period_slots == 1 else _ready(world),
            sent=sent,
            most_reports=(not hears_all_beams and settings.max_reports) or len(weights),
            starts_pairing=needs.pairs,
        )
    )
    if judges or (nr and settings.weights != "queue"):
        env.process(
            believing(
                env,
                time,
                sent=sent,
                serving=air.serving,
                delivered=world.ledger.allocated,
                offsets_db=offsets_db,
                forecasts=forecasts,
                judges=judges,
            )
        )
    weighted = needs.follows_virtual_queues or precoder.reads_weights or pairing is not None
    weighted |= coordinates
    return Stations(stations, weights, sent, weighted and settings.weights == "queue", errors)


def _ready(world: World) -> Callable[[], Mask]:
    """What tells which users have data that the link can take."""
    has_data, stalled = with_data(world), world.ledger.stalled
    return lambda: has_data() & (stalled == 0)


def _sent(scenario: Scenario, world: World, needs: Needs) -> Sent:
    air, streams = world.air, scenario.array.rf_chains
    beams = air.beams.count if needs.uses_all_beams else streams
    if needs.is_bound:
        streams = int(np.bincount(air.serving).max()) * scenario.users.antennas
    return Sent(
        cells=air.cells,
        subbands=scenario.radio.subbands,
        beams=air.beams.count,
        most_beams=max(beams, streams),
        most_streams=streams,
        snr=world.drop.snr,
        is_bound=needs.is_bound,
    )


def _precoder(scenario: Scenario, world: World, stations: list[Station]) -> Precoder:
    name = scenario.phy.precoder
    if not is_own(name):
        return PRECODERS[name]
    cells = {each.cell: cell_of(scenario, world, each.cell, Stream.PRECODER) for each in stations}
    return OwnPrecoder(name, cells, scenario.phy.params, clock=lambda: int(world.env.now))


def _pairing(scenario: Scenario, needs: Needs) -> Pairing | None:
    settings = scenario.scheduler
    if needs.pairs or settings.pairing == "greedy":
        return partial(greedy, form=stand_in(scenario.phy.precoder).form)
    if settings.pairing == "sus":
        return partial(sus, limit=settings.sus_threshold)
    return single_user if settings.pairing == "single-user" else None


def _station(
    scenario: Scenario, world: World, number: int, users: Index, rows_per_user: int
) -> Station:
    settings = scenario.scheduler
    cell = cell_of(scenario, world, number, Stream.SCHEDULER)
    cell = replace(cell, users=len(users) * rows_per_user)
    scheduler: Any
    if settings.name in BUILT_IN:
        kind = built_in(settings.name)
        options = {option: getattr(settings, option) for option in options_of(kind)}
        scheduler = on_codebook(kind, cell, options, world.air.beams.overlap)
    else:
        scheduler = Plugin(settings.name, cell, settings.params)
    estimator = estimator_of(scenario, cell_of(scenario, world, number, Stream.ESTIMATOR))
    knowledge = Knowledge(len(users), cell.beams, estimator, cell.block_slots)
    return Station(number, users, scheduler, knowledge, rows_per_user)
