"""Subbands, Doppler fading, stale pilots, several antennas a user, and `draw_channels`."""

import numpy as np
import pytest
from scipy.special import j0

import netsim
from netsim.scheduling.registry import BUILT_IN
from tests.runs import SMALL, run

LONE = {"array__antennas": 8, "array__rf_chains": 8, "users__count": 1, "warmup_slots": 0}
LONE |= {"traffic__model": "full-buffer", "scheduler__name": "full-digital"}


def scenario_of(settings):
    return netsim.load_scenario(None, {k.replace("__", "."): v for k, v in settings.items()})


@pytest.mark.parametrize("fading", ["block", "doppler"])
def test_a_lone_user_gets_the_matched_rate_of_the_drawn_channels(fading):
    settings = LONE | {"slots": 40, "radio__subbands": 3, "users__speed_mps": 5}
    scenario = scenario_of(settings | {"channel__fading": fading})
    slots = [39, 1, 10, 11]
    channels = netsim.draw_channels(scenario, slots)
    assert channels.shape == (4, 1, 1, 3, 8)
    rates = np.log2(1 + 1000 * (abs(channels) ** 2).sum(axis=4)).mean(axis=3).ravel()
    np.testing.assert_allclose(netsim.simulate(scenario).slots.allocated[slots], rates)


def test_a_stale_precoder_is_matched_to_the_old_channel():
    settings = LONE | {"slots": 30, "channel__block_slots": 1, "csi__delay_slots": 4}
    scenario = scenario_of(settings)
    channels = netsim.draw_channels(scenario, range(30))[:, 0, 0, 0]
    now, then = channels[4:], channels[:-4]
    gains = abs((now * then.conj()).sum(axis=1)) ** 2 / (abs(then) ** 2).sum(axis=1)
    np.testing.assert_allclose(
        netsim.simulate(scenario).slots.allocated[4:], np.log2(1 + 1000 * gains)
    )


def test_doppler_fading_has_clarkes_correlation():
    settings = {"array__antennas": 1, "array__rf_chains": 1, "users__count": 3000, "slots": 8}
    settings |= {"channel__fading": "doppler", "channel__block_slots": 1, "users__speed_mps": 10}
    channels = netsim.draw_channels(scenario_of(settings), range(8)).reshape(8, -1)
    shift_hz = 10 * 3.5e9 / 299_792_458
    np.testing.assert_allclose(
        (channels * channels[0].conj()).mean(axis=1).real,
        j0(2 * np.pi * shift_hz * np.arange(8) * 1e-3),
        atol=0.04,
    )


def test_near_subbands_decorrelate_as_the_delay_spread_says():
    """To second order, 1 − |correlation|² is (2π Δf × the RMS spread)²."""
    settings = {"array__antennas": 4, "array__rf_chains": 1, "users__count": 1, "slots": 4000}
    settings |= {"radio__subbands": 2, "radio__bandwidth_mhz": 0.02, "channel__block_slots": 1}
    settings |= {"channel__model": "rich", "channel__delay_spread_ns": 300}
    channels = netsim.draw_channels(scenario_of(settings), range(4000))[:, 0, 0]
    low, high = channels[:, 0].ravel(), channels[:, 1].ravel()
    loss = 1 - abs(np.vdot(low, high)) ** 2 / np.vdot(low, low).real ** 2
    assert np.sqrt(loss) == pytest.approx(2 * np.pi * 1e4 * 300e-9, rel=0.05)


def test_two_antennas_give_the_rate_of_maximum_ratio_combining():
    """For x ~ Gamma(2), E ln(1 + x) = ∫ P(X > x) / (1 + x) dx = ∫ exp(−x) dx = 1."""
    link = LONE | {"array__antennas": 1, "array__rf_chains": 1, "channel__paths": 1}
    result = run(link, users__antennas=2, radio__snr_db=0, channel__block_slots=1, slots=3000)

    assert result.summary["throughput"] == pytest.approx(1 / np.log(2), rel=0.03)


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize("users", [pytest.param(1, marks=pytest.mark.slow), 6])
def test_more_antennas_never_lower_the_mean_rate(name, users):
    cell = SMALL | {"array__antennas": 8, "array__rf_chains": 3, "users__count": users}
    cell |= {"traffic__model": "full-buffer", "scheduler__v": 10, "channel__block_slots": 2}
    rates = [
        run(cell, scheduler__name=name, users__antennas=antennas, slots=200).summary["throughput"]
        for antennas in (1, 2, 4)
    ]
    assert rates == sorted(rates)


@pytest.mark.parametrize("slots", [[], [-1], [2000], [0.5], 3, "0"])
def test_draw_channels_names_the_slots_that_it_takes(slots):
    with pytest.raises(netsim.InputError, match="from 0 to 1999"):
        netsim.draw_channels(netsim.load_scenario(), slots)


def test_draw_channels_refuses_what_would_not_fit():
    with pytest.raises(netsim.InputError, match="fewer slots"):
        netsim.draw_channels(scenario_of({"radio__subbands": 100}), range(2000))
