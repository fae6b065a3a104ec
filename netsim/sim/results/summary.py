"""The figures of a finished run. In a network, rates and amounts are means per cell."""

import math
from typing import Any

import numpy as np

from netsim.arrays import Real
from netsim.deployment.traffic import full_buffers, offsets_of
from netsim.sim.results.choices import choices
from netsim.sim.results.measures import (
    block_measures,
    lost_share,
    on_time_shares,
    packets_of,
    padding_share,
    perceived_mbps,
    ratio,
    throughput,
    utilisation,
)
from netsim.sim.results.verdicts import verdicts
from netsim.sim.start.simulation import Simulation
from netsim.traffic.delays import percentile

SATISFYING_SHARE = 0.99  # of packets in time: TR 38.838


def summarise(simulation: Simulation) -> dict[str, Any]:
    scenario, world, records = simulation.scenario, simulation.world, simulation.records
    means, slots, cells = records.means, records.measured_slots, world.air.cells
    offered, rates = means.arrived, throughput(simulation, means)
    offsets = offsets_of(scenario, len(rates))
    had_data = full_buffers(world.flows) | (offered > 0) | (records.backlog_at_start > 0)
    judged = world.air.reachable & had_data
    # The ledger holds queues at the end of a slot, and Little's law needs them at its start.
    backlog = means.backlog + (records.backlog_at_start - world.ledger.backlog) / slots
    real = scenario.full_buffer | ~full_buffers(world.flows)  # virtual queues count only alone
    loss_ratio = lost_share(simulation)
    stations, errors = simulation.stations.occupied, simulation.stations.errors
    summary = {
        "offered": offered.sum() / cells,
        "throughput": rates.sum() / cells,
        "allocated": means.allocated.sum() / cells,
        "offered_mbps": offered.sum() / cells * scenario.radio.bandwidth_mhz,
        "throughput_mbps": rates.sum() / cells * scenario.radio.bandwidth_mhz,
        **_fairness(rates[judged], offsets[judged]),
        "unreachable_users": world.drop.unreachable + (~world.air.reachable).sum(),
        "mean_backlog": max(backlog[real].sum(), 0.0) / cells,
        "final_backlog": world.ledger.backlog[real].sum() / cells,
        **_packets(simulation),
        "loss_ratio": loss_ratio,
        **_experience(simulation),
        "utilisation": utilisation(simulation).mean(),
        "padding_share": padding_share(simulation),
        **block_measures(simulation, a_user=False),
        **verdicts(simulation, offsets, loss_ratio),
        **choices(simulation),
        "snr_db": float(world.drop.snr_db),
        "csi_error": records.csi_error / slots,
        "csi_rank": max(station.knowledge.covariances.factors.shape[2] for station in stations),
        "csi_energy_loss": max(station.quality.energy_loss for station in stations),
        "estimate_error_db": _mean_of_some(errors.decibels(errors.made)),
        "claimed_error_db": _mean_of_some(errors.decibels(errors.claimed)),
    }
    plain = {name: np.asarray(value).item() for name, value in summary.items()}
    # With one object for every NaN, the summaries of two equal runs compare equal.
    return {name: math.nan if math.isnan(value) else value for name, value in plain.items()}


def _mean_of_some(values: Real) -> Real:
    return ratio(np.nansum(values), np.isfinite(values).sum())


def _fairness(rates: Real, offsets: Real) -> dict[str, Any]:
    served = bool(rates.any())
    with np.errstate(divide="ignore"):
        return {
            "geomean_rate": np.exp(np.log(rates).mean()) if served else 0.0,
            "min_rate": rates.min() if served else 0.0,
            "p5_rate": np.percentile(rates, 5) if served else 0.0,
            "jain_index": rates.mean() ** 2 / (rates**2).mean() if served else 0.0,
            "sum_log_rate": np.log2(rates + offsets).sum(),
            "starved_users": (rates == 0).sum(),
        }


def _experience(simulation: Simulation) -> dict[str, Any]:
    """3GPP's measures for FTP and XR, over the users that have them."""
    rates, on_time = perceived_mbps(simulation), on_time_shares(simulation)
    rates, on_time = rates[~np.isnan(rates)], on_time[~np.isnan(on_time)]
    p5, p50 = np.percentile(rates, [5, 50]) if len(rates) else (math.nan, math.nan)
    return {
        "perceived_mbps": ratio(rates.sum(), len(rates)),
        "perceived_p5_mbps": p5,
        "perceived_p50_mbps": p50,
        "satisfied_share": ratio((on_time > SATISFYING_SHARE).sum(), len(on_time)),
    }


def _packets(simulation: Simulation) -> dict[str, Any]:
    tallies, histograms = packets_of(simulation)
    histogram, slot_ms = histograms.sum(axis=0), simulation.world.time.slot_ms
    delivered = histogram.sum()
    return {
        "mean_delay_ms": tallies["delay"].sum() / delivered * slot_ms if delivered else math.nan,
        **{f"delay_p{p}_ms": percentile(histogram, p / 100) * slot_ms for p in (50, 95, 99)},
        "delivered_packets": delivered,
        "dropped_packets": tallies["dropped"].sum(),
        "undelivered_packets": tallies["packets"].sum(),
        "mean_queued_packets": tallies["packet_slots"].sum() / simulation.records.measured_slots,
    }
