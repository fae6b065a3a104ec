"""Cells that exchange prices, against a search, a literal transcription and lone cells."""

from dataclasses import replace
from typing import ClassVar

import numpy as np
import pytest

import netsim
from netsim.channel.fading import complex_normal
from netsim.csi.neighbours import Neighbours
from netsim.csi.prices import as_in_lone_cell, dearness
from tests.networks import random_network, scenario_of, use_drop

FAIR = {"traffic__model": "full-buffer", "scheduler__weights": "proportional-fair"}
FAIR |= {"slots": 200, "warmup_slots": 100, "phy__precoder": "wmmse"}
PRICES = {"network__coordination": "prices", "network__coordination_period_slots": 10}
NR = {"link__model": "nr", "radio__bandwidth_mhz": 20}
TDD = {"radio__subcarrier_khz": 30, "radio__tdd": "DDDSU"}


def three_cells(monkeypatch, coupling_db=-3, **settings):
    scenario = scenario_of(**FAIR | {"users__count": 2, "array__rf_chains": 6} | settings)
    use_drop(monkeypatch, random_network(scenario, [0, 0, 1, 1, 2, 2], 3, coupling_db))
    return netsim.simulate(scenario)


def steady_pair(monkeypatch, on_beams=None, **settings):
    """Two cells of two antennas and one user. Returns the run, and h as (users, cells, ports)."""
    still = {"array__antennas": 2, "array__rf_chains": 2, "users__count": 1, "radio__subbands": 1}
    scenario = scenario_of(**FAIR | still | {"csi__source": "exact"} | settings)
    drop = random_network(scenario, [0, 1], 2, coupling_db=-2)
    one = {name: getattr(drop.links, name)[..., :1] for name in ("steered", "delays_s")}
    if on_beams is not None:
        one["steered"] = np.fft.ifft(on_beams, norm="ortho")[..., None]
    links = replace(drop.links, dopplers_hz=np.zeros((2, 2, 1)), **one)
    use_drop(monkeypatch, replace(drop, links=links))
    return netsim.simulate(scenario), links.steered[..., 0]


def test_two_cells_reach_the_searched_optimum(monkeypatch):
    """With two users, the best beam of each cell is a mix of its MRT and its ZF."""
    alone, channels = steady_pair(monkeypatch)
    together, _ = steady_pair(monkeypatch, **PRICES)
    mixes, powers = np.meshgrid(np.linspace(0, 1, 41), 100 * np.linspace(0.1, 1, 10))
    heard = []
    for cell in (0, 1):
        matched, victim = channels[cell, cell].conj(), channels[1 - cell, cell].conj()
        nulling = matched - victim * np.vdot(victim, matched) / np.vdot(victim, victim)
        beams = np.outer(mixes, matched) + np.outer(1 - mixes, nulling)
        beams *= (np.sqrt(powers.ravel()) / np.linalg.norm(beams, axis=1))[:, None]
        heard.append(abs(channels[:, cell] @ beams.T) ** 2)
    first = np.log2(1 + heard[0][0][:, None] / (1 + heard[1][0]))
    second = np.log2(1 + heard[1][1] / (1 + heard[0][1][:, None]))
    best = np.sqrt(first * second).max()
    assert alone.summary["geomean_rate"] < 0.9 * best
    assert together.summary["geomean_rate"] == pytest.approx(best, rel=0.03)


class Listening:
    """MRT at full power, whatever the prices, which it notes."""

    heard: ClassVar[list] = []

    def __init__(self, cell):
        self.snr = cell.snr

    def precode(self, known, weights):
        self.heard.append(known.leakage)
        return known.channel.conj().T * np.sqrt(self.snr) / np.linalg.norm(known.channel)


class BothBeams:
    csi = "statistical"
    told: ClassVar[list] = []

    def __init__(self, cell):
        pass

    def decide(self, slot, weights, factors):
        return netsim.Decision([0], [0, 1])

    def hear_prices(self, leakage):
        self.told.append(leakage)


class Fixed:
    def __init__(self, cell):
        pass

    def weigh(self, slot, queues, rates, delays_ms):
        return np.full(1, 3.0)


@pytest.mark.parametrize("options", [{}, TDD | {"radio__subbands": 1}])
def test_the_leakage_is_the_literal_sum_and_comes_late(monkeypatch, options):
    Listening.heard.clear()
    own = {"phy__precoder": Listening, "scheduler__name": BothBeams, "scheduler__weights": Fixed}
    late = {"network__coordination_delay_slots": 5}
    result, channels = steady_pair(monkeypatch, **PRICES | own | late | options)
    beams = np.fft.fft(channels, norm="ortho")
    sent = 100 * abs(beams[0, 0]) ** 2 / np.linalg.norm(beams[0, 0]) ** 2  # by cell 0, on each beam
    rest = 1 + sent @ abs(beams[1, 0]) ** 2  # as user 1 reports it
    price = 3.0 * (1 / rest - 1 / (rest + 100 * np.linalg.norm(beams[1, 1]) ** 2))
    expected = price * np.outer(beams[1, 0].conj(), beams[1, 0])
    np.testing.assert_allclose(Listening.heard[-2], expected, rtol=1e-3)
    np.testing.assert_allclose(BothBeams.told[-2], expected, rtol=1e-3)
    first_priced = next(call for call, heard in enumerate(Listening.heard[::2]) if heard.any())
    assert first_priced == (12 if options else 15)  # the downlink slots before slot 10 + 5
    assert result.summary["exchanged_prices"] == pytest.approx(1 / 10)


@pytest.mark.parametrize("source", ["exact", "estimated"])
def test_cells_far_apart_equal_lone_cells(monkeypatch, source):
    far = {"coupling_db": -150, "csi__source": source, "array__antennas": 32, "slots": 120}
    alone, together = (three_cells(monkeypatch, **far | keys).users for keys in ({}, PRICES))
    np.testing.assert_allclose(together["throughput"], alone["throughput"], rtol=1e-3)


@pytest.mark.parametrize(
    "options",
    [
        {"phy__precoder": "rzf"},
        {"scheduler__name": "igs", "scheduler__pairing": "greedy", "array__rf_chains": 4},
        {"scheduler__weights": "queue", "scheduler__v": 5, "scheduler__a_max": 1},
        NR | TDD | {"users__antennas": 2, "scheduler__pairing": "greedy"},
        TDD | {"csi__acquisition": "srs", "csi__estimator": "kalman", "csi__pilot_snr_db": 15},
        {"csi__pilot_snr_db": 25, "csi__delay_slots": 2, "csi__estimator": "lmmse"},
    ],
)
def test_prices_raise_the_fair_rate_with_the_other_options(monkeypatch, options):
    alone, together = (three_cells(monkeypatch, **options | keys).summary for keys in ({}, PRICES))
    assert together["geomean_rate"] > 1.03 * alone["geomean_rate"]


class StrongestBeam:
    """A class written before there were prices."""

    csi = "statistical"

    def __init__(self, cell):
        pass

    def decide(self, slot, weights, factors):
        user = slot % len(weights)
        return netsim.Decision([user], [(abs(factors[user]) ** 2).sum(axis=1).argmax()])


class FullPower(Listening):
    heard: ClassVar[list] = []


def test_a_scheduler_that_knows_nothing_of_prices_gains_by_its_beams_alone(monkeypatch):
    """Each cell's stronger beam also hits the other's user."""
    own = {"scheduler__name": StrongestBeam, "phy__precoder": FullPower}
    own |= {"on_beams": [[[1, 0.8], [0.7, 0]], [[0.7, 0], [1, 0.8]]]}
    alone, together = (steady_pair(monkeypatch, **own | keys)[0].summary for keys in ({}, PRICES))
    assert alone["geomean_rate"] == pytest.approx(np.log2(1 + 100 / (1 + 49)))
    assert together["geomean_rate"] == pytest.approx(np.log2(1 + 64))


def test_an_idle_neighbour_costs_nothing(monkeypatch):
    one_busy = {"traffic__model": "bernoulli", "scheduler__weights": "queue", "users__count": 6}
    one_busy |= {"traffic__groups": [{"count": 4, "intensity": 0.0}, {"count": 2}]}
    alone, together = (three_cells(monkeypatch, **one_busy | keys) for keys in ({}, PRICES))
    assert together.users["served"].sum() > 0
    assert together.user_slots["allocated"].equals(alone.user_slots["allocated"])


def test_neighbours_are_learned_through_the_noise():
    rng, prices = np.random.default_rng(0), np.array([2.0, 0.5, 0.0])
    factors, known = complex_normal(rng, (3, 8, 2)), Neighbours(3, 8)
    for _ in range(100):
        rows = complex_normal(rng, (3, 20, 2)) @ factors.swapaxes(1, 2)
        known.observe(rows + complex_normal(rng, rows.shape, 2.0), noise=2.0, kept=0.99)
    true = np.einsum("u,ukr,ulr->kl", prices, factors.conj(), factors)
    assert np.linalg.norm(known.leakage(prices) - true) < 0.1 * np.linalg.norm(true)


def test_pairing_sees_the_gram_matrix_under_the_prices():
    rng = np.random.default_rng(1)
    rows, victims = complex_normal(rng, (2, 3, 7)), complex_normal(rng, (7, 4))
    leakage = victims @ victims.conj().T
    priced = rows.copy()
    as_in_lone_cell(priced.reshape(-1, 7), leakage)
    expected = rows @ np.linalg.inv(dearness(leakage)) @ rows.conj().swapaxes(1, 2)
    np.testing.assert_allclose(priced @ priced.conj().swapaxes(1, 2), expected, atol=1e-9)


def test_it_needs_links_that_fade():
    with pytest.raises(netsim.InputError, match=r"raise network\.fading_interferers"):
        scenario_of(network__fading_interferers=0, **PRICES)
