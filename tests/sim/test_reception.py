"""What users receive, against the literal network: SINRs, their parts, samples and late paths."""

from dataclasses import replace

import numpy as np
import pytest

import netsim
from netsim.channel.array import Beams
from netsim.channel.fading import complex_normal
from netsim.deployment.spreads import ofdm_of
from netsim.deployment.streams import Stream, stream
from netsim.phy.hearing import Paths
from netsim.phy.receiver import Receiver
from netsim.phy.sent import COMBINED, Sent, Transmission
from netsim.sim.results.gather import gather
from netsim.sim.results.powers import POWER_COLUMNS
from netsim.sim.start.simulation import Simulation
from tests.networks import random_network, scenario_of, use_drop
from tests.reference.network import combined_powers, dft, mmse_sinr

SERVING = [0, 1, 3, 0, 0, 1, 3, 0, 1, 0, 3, 3]  # cell 2 is empty
NR = {"link__model": "nr", "radio__subcarrier_khz": 30, "radio__bandwidth_mhz": 20}


def literal_slot(simulation, steered, lost, seconds):
    """Each stream's place, user, SINR and powers, from the paths on the ports.

    `steered` is what the prefix leaves of them, and `lost` is the rest.
    """
    scenario, air, sent = (
        simulation.scenario,
        simulation.world.air,
        simulation.stations.sent.signals,
    )
    links, samples = air.links, scenario.channel.subband_samples
    # The same draws give each frequency's channel, as the centre of a subband of its own.
    edges_hz = np.linspace(-0.5, 0.5, 2 * samples + 1) * scenario.radio.bandwidth_mhz * 1e6
    frequencies_hz = np.append(links.frequencies_hz, (edges_hz[1:] + edges_hz[:-1]) / 2)
    plain = type(links)(steered, air.serving, links.antennas, links.delays_s, frequencies_hz)
    plain = replace(plain, dopplers_hz=links.dopplers_hz, traced=True)
    every, rng = np.tile(range(4), (12, 1)), stream(scenario, Stream.FADING)
    channel = next(plain.channels(Beams(8), every, [seconds], rng))
    beam_gains = (abs(dft(8).T @ steered) ** 2).sum(axis=3)
    for cell, subband, place in np.argwhere(sent.users >= 0):
        signals = [
            dft(8)[:, sent.beams[c, :beams]] @ sent.precoders[c, subband, :beams, :streams]
            for c, (beams, streams) in enumerate(
                zip(sent.beam_counts, sent.stream_counts[:, subband], strict=True)
            )
        ]
        user, antenna = sent.users[cell, subband, place], sent.antennas[cell, subband, place]
        fades = np.isin(range(4), air.heard[user])
        faint = (beam_gains[user] * sent.beam_powers)[~fades].sum()
        late = np.linalg.norm(lost[user, cell].T @ signals[cell]) ** 2
        parts = []
        for sample in range(samples):
            heard = channel[user, :, subband] * fades[:, None, None]
            heard[cell] = channel[user, cell, 2 + subband * samples + sample]
            heard = heard if antenna == COMBINED else heard[:, [antenna]]
            signal, own, other = combined_powers(heard, signals, cell, place, 1 + faint + late)
            parts.append([signal, own, other + faint, late])
        parts = np.array(parts)
        sinr = np.exp(np.log1p(parts[:, 0] / (1 + parts[:, 1:].sum(axis=1))).mean()) - 1
        yield (cell, subband, place), user, sinr, parts.mean(axis=0)


@pytest.mark.parametrize(
    "settings",
    [
        {"traffic__intensity": 0.3, "channel__subband_samples": 2},
        {"users__antennas": 3, "channel__subband_samples": 3, "radio__tdd": "DSU", **NR},
        {"users__antennas": 2, "users__receiver": "separate", **NR},
        {"scheduler__pairing": "greedy", **NR},
    ],
)
def test_sinrs_and_their_parts_are_the_literal_ones(monkeypatch, settings):
    scenario = scenario_of(
        array__rf_chains=6, network__fading_interferers=1, slots=12, warmup_slots=3, **settings
    )
    drop = random_network(scenario, SERVING, cells=4)
    links = replace(drop.links, ofdm=ofdm_of(scenario), delays_s=100 * drop.links.delays_s)
    use_drop(monkeypatch, replace(drop, links=links))
    monkeypatch.setattr("netsim.sim.fading.LATE_ENERGY_LOSS", 0)
    own, kept = (range(12), SERVING), np.ones(links.delays_s.shape)
    kept[own] = links.ofdm.amplitudes(links.delays_s[own], (abs(links.steered[own]) ** 2).sum(1))
    assert (kept < 1).any() == (scenario.link.model == "nr")
    steered, lost = (links.steered * c[:, :, None] for c in (kept, np.sqrt(1 - kept**2)))

    simulation, sums, streams = Simulation(scenario), np.zeros((12, 4)), np.zeros(12)
    time = simulation.world.time
    for slot in time.downlink():
        simulation.world.env.run(until=slot + 1)
        seconds = time.seconds(slot - slot % 5)
        for place, user, sinr, parts in literal_slot(simulation, steered, lost, seconds):
            assert simulation.sinr[place] == pytest.approx(sinr, rel=1e-9)
            sums[user] += parts * (slot >= 3)
            streams[user] += slot >= 3
    if simulation.world.env.now < 12:
        simulation.world.env.run(until=12)
    ours, served = gather(simulation).users[list(POWER_COLUMNS)].to_numpy(), streams > 0
    assert served.sum() > 6
    np.testing.assert_allclose(10 ** (ours[served] / 10), sums[served] / streams[served, None])


def test_a_user_that_was_never_served_shows_what_it_would_get_alone(monkeypatch):
    scenario = scenario_of(
        slots=2, warmup_slots=1, array__rf_chains=1, traffic__model="full-buffer"
    )
    drop = random_network(scenario, SERVING, cells=4)
    use_drop(monkeypatch, drop)
    result = netsim.simulate(scenario)
    idle = result.users[result.users.scheduled_share == 0]
    gains = (abs(dft(8).T @ drop.links.steered) ** 2).sum(axis=3)
    gains[range(12), SERVING] = 0
    others = drop.snr * gains.reshape(12, -1)[:, result.slots.beams[1]].sum(axis=1)
    assert len(idle) == 9 and idle.noise_dbm.isna().all()
    np.testing.assert_allclose(idle.signal_db, 20 + idle.gain_db)
    np.testing.assert_allclose(idle.other_interference_db, 10 * np.log10(others[idle.user]))
    assert np.isneginf(idle[["own_interference_db", "late_interference_db"]]).all(axis=None)


@pytest.mark.parametrize("antennas", [1, 4])
@pytest.mark.parametrize(("snr_db", "tolerance"), [(0, 1e-5), (60, 1e-3), (90, 1e-2)])
def test_single_precision_holds_under_zero_forcing(antennas, snr_db, tolerance):
    """Three users each keep an antenna spare, for the one stream of another cell."""
    rng, layers, snr = np.random.default_rng(0), max(antennas - 1, 1), 10 ** (snr_db / 10)
    channel = complex_normal(rng, (3, 2, 1, antennas, 16), 1 / 16).astype(np.complex64)
    channel[:, 1] *= antennas > 1  # one antenna could not null it
    inverse = np.linalg.pinv(channel[:, 0, 0, :layers].reshape(-1, 16).astype(complex))
    signals = [
        v * np.sqrt(snr) / np.linalg.norm(v) for v in (inverse, complex_normal(rng, (16, 1)))
    ]
    sent = Sent(cells=2, subbands=1, beams=16, most_beams=16, most_streams=9, snr=snr)
    owners = np.repeat(range(3), layers)
    for cell, signal in enumerate(signals):
        streams = np.arange(signal.shape[1])[None]
        fields = (
            cell,
            16,
            np.arange(16),
            owners,
            [COMBINED] * 9,
            streams,
            signal[None],
            0.0 * streams,
        )
        sent.put(Transmission(*(np.array([field]) for field in (*fields, 1.0, 0.0))))
    sent.users[1] = -1
    rows, sinr = channel.reshape(-1, 16), np.zeros(sent.users.shape)
    nothing = rows[:0], np.zeros(4, np.int64), np.zeros((0, 16, 3))
    paths = Paths(np.tile([0, 1], (3, 1)), rows, rows, 1, *nothing)
    Receiver(paths, antennas, sent.signals, sinr).receive(paths)
    literal = [mmse_sinr(channel[user, :, 0], signals, 0, n) for n, user in enumerate(owners)]
    np.testing.assert_allclose(sinr[0, 0, : len(owners)], literal, rtol=tolerance)


def test_a_delay_spread_beyond_the_prefix_limits_the_sinr():
    """CDL-C at 1,000 ns keeps 12.9 dB more than it loses in a prefix of 586 ns."""
    settings = {
        "array": {"antennas": 1, "rf_chains": 1},
        "users.count": 1,
        "radio": {"snr_db": 40, "subcarrier_khz": 120, "subbands": 16, "bandwidth_mhz": 50},
        "channel": {"model": "cdl-c", "delay_spread_ns": 1000, "fading": "block", "block_slots": 1},
        "traffic.model": "full-buffer",
        "scheduler.name": "round-robin",
        "slots": 400,
    }
    nr, shannon = (
        netsim.simulate(netsim.load_scenario(None, settings | {"link.model": link})).users.iloc[0]
        for link in ("nr", "shannon")
    )
    assert nr.signal_db - nr.late_interference_db == pytest.approx(12.86, abs=0.3)
    assert nr.mean_sinr_db < 12.9 and nr.throughput_mbps < 217
    assert shannon.mean_sinr_db > 35 and np.isneginf(shannon.late_interference_db)


@pytest.mark.parametrize("fading", ["doppler", "block"])
def test_samples_are_the_channels_of_narrower_subbands(fading):
    common = {"channel__model": "umi", "channel__fading": fading, "radio__tx_power_dbm": 30}
    simulation = Simulation(scenario_of(channel__subband_samples=3, **common, **NR))
    simulation.world.env.run(until=7)
    narrow = netsim.draw_channels(scenario_of(radio__subbands=6, **common, **NR), [6])[0, 0]
    air = simulation.world.air
    np.testing.assert_allclose(air.samples[:, 0, :, 0], narrow @ dft(8), atol=1e-4)
    np.testing.assert_allclose(air.samples[:, :, 1::3], air.channel, atol=1e-4)


def test_the_noise_is_that_of_the_link_budget():
    scenario = scenario_of(channel__model="umi", radio__tx_power_dbm=30, slots=1, **NR)
    assert netsim.simulate(scenario).users.noise_dbm[0] == pytest.approx(-174 + 73.0103 + 7)
