"""Whole runs against closed forms."""

import numpy as np
import pytest
from scipy.special import exp1

from tests.runs import STEADY_LINK, run

RATE = np.log2(1001)
FULL = {"traffic__model": "full-buffer"}


def test_one_user_gets_the_ergodic_rayleigh_rate():
    """Every beam of 8 is used, so the array loses nothing."""
    result = run(
        STEADY_LINK | FULL, array__antennas=8, array__rf_chains=8, channel__fixed_los=False,
        channel__block_slots=1, scheduler__name="igs", radio__snr_db=10, slots=10_000,
    )  # fmt: skip
    assert result.summary["throughput"] == pytest.approx(
        np.exp(0.1) * exp1(0.1) / np.log(2), rel=0.015
    )


@pytest.mark.parametrize(
    ("load", "slots"), [(0.3, 10_000), pytest.param(0.7, 40_000, marks=pytest.mark.slow)]
)
def test_delay_is_that_of_the_slotted_m_d_1_queue(load, slots):
    """With η = 1 a packet takes exactly one slot."""
    result = run(
        STEADY_LINK, traffic__model="poisson", traffic__eta=1, traffic__intensity=load, slots=slots
    )
    assert result.summary["mean_delay_ms"] == pytest.approx(1 + load / (2 * (1 - load)), rel=0.04)


@pytest.mark.slow
def test_delay_is_that_of_the_geo_d_1_queue():
    """Half of each slot goes to pilots, so a packet takes two."""
    result = run(
        STEADY_LINK, traffic__eta=1, traffic__intensity=0.35, csi__pilot_overhead=0.5, slots=40_000
    )
    assert result.summary["mean_delay_ms"] == pytest.approx(2 + 0.35 / (1 - 0.7), rel=0.04)


def test_littles_law_holds():
    summary = run(traffic__intensity=0.8, slots=5000).summary
    arrivals_a_slot = summary["delivered_packets"] / 4800
    assert summary["mean_delay_ms"] > 2
    assert summary["mean_queued_packets"] == pytest.approx(
        arrivals_a_slot * summary["mean_delay_ms"], rel=0.01
    )


@pytest.mark.parametrize(
    "load",
    [pytest.param(0.01, marks=pytest.mark.slow), pytest.param(0.9, marks=pytest.mark.slow), 1.5],
)
def test_offered_carried_and_backlog_are_shown_apart(load):
    summary = run(
        STEADY_LINK, traffic__model="poisson", traffic__eta=1, traffic__intensity=load, slots=20_000
    ).summary
    assert summary["offered"] == pytest.approx(load * RATE, abs=0.025 * RATE)
    assert summary["throughput"] == pytest.approx(min(summary["offered"], RATE), rel=0.005)
    assert (summary["stable"], summary["overloaded"]) == (load < 1, load > 1)
    assert summary["backlog_growth"] == pytest.approx(max(load - 1, 0) * RATE, abs=0.03 * RATE)
    assert summary["undelivered_packets"] == pytest.approx(summary["final_backlog"] / RATE)


def test_one_overloaded_user_among_many_is_noticed():
    intensities = [0.2] * 7 + [9]
    assert not run(traffic__model="poisson", traffic__intensity=intensities, slots=2000).summary[
        "stable"
    ]


def test_a_one_packet_buffer_at_twice_capacity():
    result = run(
        STEADY_LINK, traffic__model="poisson", traffic__eta=1, traffic__intensity=2,
        traffic__buffer_packets=1, slots=10_000,
    )  # fmt: skip
    user = result.users.iloc[0]
    assert user.arrived == pytest.approx(user.served + user.dropped + user.backlog)
    assert result.slots.backlog.max() == pytest.approx(RATE)
    assert result.summary["loss_ratio"] == pytest.approx(1 - (1 - np.exp(-2)) / 2, rel=0.02)
    assert result.summary["overloaded"]


def test_no_delivered_packet_misses_its_deadline():
    result = run(traffic__intensity=1, traffic__load_scale=2, traffic__deadline_ms=5)
    assert result.delays.delay_ms.max() == 5
    assert result.summary["dropped_packets"] > 0


@pytest.mark.parametrize("utility", ["sum-rate", "proportional-fair", "alpha-fair"])
def test_utilities_share_one_chain_as_theory_says(utility):
    """Time shares go as rate^(1/α − 1); sum rate gives all to the best user."""
    result = run(
        STEADY_LINK | FULL, users__count=3, channel__path_loss=True, radio__snr_db=10,
        scheduler__name="igs", scheduler__utility=utility, scheduler__a_max=2, slots=8000,
        warmup_slots=4000,
    )  # fmt: skip
    alone = np.log2(1 + 10 * 10 ** (result.users.gain_db / 10))
    shares = {"sum-rate": alone == alone.max(), "alpha-fair": alone**-0.5}.get(utility, alone**0)
    np.testing.assert_allclose(result.users.throughput, alone * shares / shares.sum(), atol=0.03)
    assert result.summary["settled"]


def test_virtual_queues_that_are_still_climbing_are_reported():
    """A queue needs about V / rate² slots, which is thousands here."""
    assert not run(**FULL, channel__path_loss=True, radio__snr_db=0).summary["settled"]


def test_megabits_follow_the_bandwidth():
    summary = run(
        STEADY_LINK, radio__bandwidth_mhz=20, traffic__model="poisson", traffic__rate_mbps=60,
        traffic__packet_bytes=1500, slots=4200,
    ).summary  # fmt: skip
    assert summary["throughput_mbps"] == pytest.approx(60, rel=0.03)
    assert summary["throughput_mbps"] == pytest.approx(
        summary["delivered_packets"] * 12e-3 / 4, rel=1e-3
    )
