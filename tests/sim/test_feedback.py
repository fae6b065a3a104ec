"""Type I and eType II feedback in whole runs."""

import math

import numpy as np
import pytest

import netsim
from netsim.csi.codebooks import cqi
from netsim.csi.codebooks.type_one import type_one
from netsim.sim.start.simulation import Simulation
from tests import networks

PANEL = {
    "array.antennas": 16,
    "array.rf_chains": 16,
    "array.rows": 2,
    "array.polarisations": 2,
    "channel.model": "uma",
    "channel.block_slots": 5,
    "radio.snr_db": 10,
    "radio.subbands": 4,
    "users.count": 4,
    "csi.source": "exact",
    "csi.acquisition": "etype-2",
    "traffic.model": "full-buffer",
    "scheduler.name": "round-robin",
    "scheduler.weights": "proportional-fair",
    "slots": 20,
    "warmup_slots": 0,
}
NR = {"link__model": "nr", "radio__bandwidth_mhz": 10}


def scenario_of(**settings):
    changed = {name.replace("__", "."): value for name, value in settings.items()}
    return netsim.load_scenario(None, PANEL | changed)


def summary_of(**settings):
    return netsim.simulate(scenario_of(**settings)).summary


def on_ports(scenario, slots):
    """(slots, subbands, antennas, ports) of a lone user."""
    return netsim.draw_channels(scenario, slots)[:, 0].swapaxes(1, 2)


def test_type_one_sends_the_best_precoder_of_the_codebook_and_pays_a_port_an_element():
    scenario = scenario_of(users__count=1, radio__subbands=1, csi__acquisition="type-1")
    codebook = type_one(4, 2, 1)
    wideband, phases = np.divmod(np.arange(16 * 8 * 4), 4)
    every = codebook.precoders(wideband, phases[:, None])[:, 0, :, 0]
    gains = abs(on_ports(scenario, range(20))[:, 0, 0] @ every.T) ** 2
    rate = np.log2(1 + 10 * gains.max(axis=1)).mean() * (1 - 16 / 168 / 5)
    assert netsim.simulate(scenario).summary["throughput"] == pytest.approx(rate, rel=1e-4)


def test_etype_two_sends_the_precoder_of_the_last_report_to_arrive():
    late = {"csi__pilot_period_slots": 5, "csi__delay_slots": 3, "channel__block_slots": 1}
    scenario = scenario_of(users__count=1, users__speed_mps=10, warmup_slots=5, **late)
    channels, rates = on_ports(scenario, range(20)), []
    for slot in range(5, 20):
        measured = channels[slot - slot % 5 - 3]
        precoders, _ = netsim.quantise(measured, codebook="etype-2", columns=4, rows=2, rank=1)
        rates.append(np.log2(1 + 10 * abs(channels[slot] @ precoders) ** 2))
    rate = np.mean(rates) * (1 - 16 / 168 / 5)
    assert netsim.simulate(scenario).summary["throughput"] == pytest.approx(rate, rel=1e-3)


@pytest.mark.parametrize("chains", [16, 8])
@pytest.mark.parametrize("receiver", ["mmse", "separate"])
def test_a_report_stands_for_the_cqi_that_its_layers_reach(monkeypatch, chains, receiver):
    """In a network, and on the ports or on selected beams."""
    scenario = scenario_of(
        channel__model="multipath", users__antennas=2, users__receiver=receiver, radio__subbands=1,
        radio__snr_db=25, array__rf_chains=chains,
    )  # fmt: skip
    networks.use_drop(monkeypatch, networks.random_network(scenario, [0, 1, 1, 0], cells=2))
    simulation = Simulation(scenario)
    simulation.world.env.run(until=1)
    ranks = set()
    for station in simulation.stations.occupied:
        knowledge, snr = station.knowledge, 10**2.5
        beams = knowledge.pilots.beams
        assert len(beams) == chains
        known = knowledge.channels(beams).mean[:, 0] * knowledge.scale[:, None, None]
        true = simulation.world.air.channel[station.users, 0, 0][..., beams]
        assert knowledge.scale.max() < 0.9
        true = true * knowledge.scale[:, None, None]
        if receiver == "separate":
            known, true = known.reshape(-1, 1, chains), true.reshape(-1, 1, chains)
        for rows, channel in zip(known, true, strict=True):
            rows = rows[rows.any(axis=1)]
            rank, gains = len(rows), np.sum(abs(rows) ** 2, axis=1)
            heard = channel @ rows.conj().T * np.sqrt(snr / rank / gains)
            sinr = 1 / np.linalg.inv(np.eye(rank) + heard.conj().T @ heard).diagonal().real - 1
            level = cqi.SINRS[np.argmin(abs(cqi.SINRS - snr / rank * gains[0]))]
            assert snr / rank * gains == pytest.approx(level, rel=1e-4)
            assert sinr.min() / 2.7 <= level <= sinr.max()  # CQIs lie up to 4.2 dB apart
            ranks.add(rank)
    assert max(ranks) == (2 if receiver == "mmse" else 1)


@pytest.mark.parametrize(
    ("changes", "reports"),
    [
        ({}, 4 / 5),
        ({"csi__pilot_period_slots": 10, "csi__delay_slots": 2}, 4 / 10),
        ({"radio__tdd": "DDDSU", "radio__subcarrier_khz": 30, **NR}, 4 / 5),
        ({"scheduler__name": "full-digital", "array__rf_chains": 2}, 4 / 5),
        ({"users__antennas": 2, "users__receiver": "separate"}, 4 / 5),
    ],
)
def test_every_user_pays_for_a_report_in_each_round(changes, reports):
    """Type I on 4 × 2: 4 + 3 bits name the beam, 2 each subband's phase, and 4 + 4 × 2 the CQIs."""
    summary = summary_of(csi__acquisition="type-1", **changes)
    assert summary["mean_reports"] == pytest.approx(reports)
    assert summary["feedback_bits"] == pytest.approx(
        27 * reports * changes.get("users__antennas", 1)
    )
    assert math.isnan(summary["estimate_error_db"])


def test_unquantised_pilots_have_no_bits():
    assert math.isnan(summary_of(csi__acquisition="pilots")["feedback_bits"])


def test_no_user_gets_more_layers_than_it_may_report():
    rich = {"users__count": 1, "users__antennas": 4, "radio__snr_db": 35, "slots": 5}
    scenarios = [scenario_of(csi__max_reported_rank=most, **rich) for most in (1, 2)]
    assert [netsim.simulate(each).summary["mean_users"] for each in scenarios] == [1, 2]


@pytest.mark.parametrize("scheduler", ["igs", "ia-bs"])
@pytest.mark.parametrize("estimator", ["raw", "kalman"])
def test_port_selection_serves_packets_on_changing_beams(scheduler, estimator):
    scenario = {
        "scheduler__name": scheduler, "csi__estimator": estimator, "csi__source": "estimated",
        "array__rf_chains": 8, "csi__delay_slots": 3, "csi__pilot_period_slots": 5,
        "csi__pilot_snr_db": 30, "radio__snr_db": 25, "traffic__model": "bernoulli",
        "traffic__intensity": 0.6, "slots": 50, "warmup_slots": 10,
    }  # fmt: skip
    summary, unquantised = summary_of(**scenario), summary_of(csi__acquisition="pilots", **scenario)
    assert summary["mean_pilots"] == pytest.approx((8 if scheduler == "igs" else 16) / 5)
    assert 0.4 < summary["throughput"] / unquantised["throughput"] < 1


def test_a_filter_foretells_better_than_raw_reports():
    """Raw reports promise nulls that Type I cannot give."""
    crowded = {"csi__acquisition": "type-1", "users__count": 6, "radio__snr_db": 30, **NR}
    bler = {
        name: summary_of(csi__estimator=name, link__outer_loop=False, **crowded)["bler"]
        for name in ("raw", "lmmse")
    }
    assert bler["lmmse"] < bler["raw"] / 2


def test_shared_subbands_have_an_outer_loop_of_their_own():
    """Alone, a CQI is rounded down and seldom fails. Together, Type I's users interfere."""
    settings = {"csi__acquisition": "type-1", "users__count": 6, "slots": 60, **NR}
    offsets = {}
    for pairing in ("none", "single-user"):
        simulation = Simulation(scenario_of(scheduler__pairing=pairing, **settings))
        simulation.world.env.run(until=60)
        offsets[pairing] = simulation.sender.loop.offsets_db.reshape(2, 6)
    assert not offsets["none"][0].any()
    assert offsets["none"][1].mean() < -1
    assert offsets["single-user"][0].mean() > 0
    assert not offsets["single-user"][1].any()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"csi__acquisition": "type-1", "array__rf_chains": 8}, "RF chain for each of the 16"),
        ({"array__antennas": 64, "array__rf_chains": 64}, "at most 32 ports"),
        ({"array__rows": 4}, "no panel of 2 × 4 .* Choose from: 2 × 1"),
        ({"csi__combination": 7}, "Choose from: 1, 2, 3, 4, 5, 6"),
        ({"array__rf_chains": 4}, "Choose from: 1, 2\\."),
        ({"array__antennas": 64, "scheduler__name": "ia-bs"}, "ia-bs sounds all 64 beams"),
        ({"radio__subbands": 40}, "1 to 37 subbands"),
    ],
)
def test_what_the_standard_lacks_is_refused_on_loading(changes, message):
    with pytest.raises(netsim.InputError, match=f"csi.acquisition.*{message}"):
        scenario_of(**changes)
