import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netsim
from netsim.phy.precoders import PRECODERS
from netsim.phy.wmmse import _next_iterate
from tests.drops import draw_channel
from tests.reference import precoders as literal


def precode(name, channel, weights, snr):
    users = len(channel)
    streams = PRECODERS[name].alone(channel[None], np.arange(users)[None], weights, snr)
    return streams.precoders[0, :, :users]


@pytest.mark.parametrize("name", ["rzf", "rzf-equal", "zf", "mrt"])
@pytest.mark.parametrize("shape", [(1, 1), (3, 7), (20, 20), (6, 4)])
def test_rates_match_the_formulas(name, shape):
    channel = draw_channel(np.random.default_rng(0), *shape)
    expected = literal.shannon(channel, literal.precode(name, channel, 100))
    np.testing.assert_allclose(netsim.rates(channel, snr_db=20, precoder=name), expected, rtol=1e-7)


@pytest.mark.parametrize("name", PRECODERS)
def test_one_user_gets_the_rate_of_matched_beamforming(name):
    channel = draw_channel(np.random.default_rng(1), 1, 5)
    expected = np.log2(1 + 1000 * np.linalg.norm(channel) ** 2)
    assert netsim.rates(channel, precoder=name)[0] == pytest.approx(expected)


@pytest.mark.parametrize("name", PRECODERS)
@pytest.mark.parametrize("snr_db", [60, 120])
def test_twins_and_a_user_without_a_channel_get_finite_rates_within_the_power(name, snr_db):
    channel = draw_channel(np.random.default_rng(2), 4, 4)
    channel[1], channel[3] = channel[0], 0
    precoder = precode(name, channel, np.ones(4), 10 ** (snr_db / 10))
    rates = netsim.rates(channel, snr_db=snr_db, precoder=name)
    assert np.linalg.norm(precoder) ** 2 == pytest.approx(10 ** (snr_db / 10))
    assert np.isfinite(rates).all()
    assert min(rates[:2]) <= 1 + 1e-6  # twins cannot both have an SINR above 1
    assert rates[3] == 0
    assert not precoder[:, 3].any()
    assert not netsim.rates(0 * channel, precoder=name).any()


def test_wmmse_is_weighted_water_filling_on_orthogonal_channels():
    gains, weights = np.array([1.0, 0.3, 0.1, 0.001]), np.array([1.0, 3.0, 2.0, 1.0])
    level = (30 + (1 / gains[:3]).sum()) / weights[:3].sum()
    powers = np.maximum(level * weights - 1 / gains, 0)
    rates = netsim.rates(
        np.diag(gains**0.5), snr_db=10 * np.log10(30), precoder="wmmse", weights=weights
    )
    np.testing.assert_allclose(rates, np.log2(1 + powers * gains), atol=0.02)


@pytest.mark.parametrize("snr_db", [0, 15, 30])
def test_wmmse_reaches_what_the_literal_algorithm_converges_to(snr_db):
    rng, snr, totals = np.random.default_rng(snr_db), 10 ** (snr_db / 10), np.zeros(2)
    for _ in range(6):
        channel, weights = draw_channel(rng, 6, 7), rng.uniform(0.2, 1, 6)
        slow = literal.wmmse(channel, weights, snr, literal.precode("rzf", channel, snr), 200)
        fast = netsim.rates(channel, snr_db=snr_db, precoder="wmmse", weights=weights)
        totals += weights @ fast, weights @ literal.shannon(channel, slow)
    assert totals[0] >= 0.99 * totals[1]


def test_rzf_keeps_its_loading_where_the_gram_matrix_has_lost_its_digits():
    """The second user differs from the first by about as much as the loading lets through."""
    rng, snr = np.random.default_rng(0), 1e12
    channel = draw_channel(rng, 3, 4)
    channel[1] = channel[0] + 2e-6 * channel[1]
    expected = np.linalg.pinv(np.hstack([channel, np.sqrt(3 / snr) * np.eye(3)]))[:4]
    expected *= np.sqrt(snr) / np.linalg.norm(expected)
    np.testing.assert_allclose(precode("rzf", channel, np.ones(3), snr), expected, rtol=1e-4)


def test_a_plain_step_follows_the_receivers_and_their_weights():
    """In Shi and others' update, user n loads the inverse by q w |u|², and its column is q w u."""
    rng = np.random.default_rng(0)
    channel, weights = draw_channel(rng, 4, 5), rng.uniform(0.2, 1, 4)
    heard = abs(channel @ literal.precode("rzf", channel, 30)) ** 2
    signal, total = heard.diagonal().copy(), 1 + heard.sum(axis=1)
    gains, trust = signal / total**2, weights / (1 - signal / total)
    loads, columns = np.zeros((2, 4))
    _next_iterate(weights, signal, total - signal, loads, columns)
    np.testing.assert_allclose(loads, trust * gains)
    np.testing.assert_allclose(columns, trust / trust.max())


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 10**6), st.integers(1, 9), st.integers(1, 9), st.floats(-30, 70))
def test_wmmse_holds_the_power_and_is_never_below_rzf_for_any_weights(seed, users, beams, snr_db):
    rng, snr = np.random.default_rng(seed), 10 ** (snr_db / 10)
    channel = draw_channel(rng, users, beams) * 10 ** rng.uniform(-2, 1, (users, 1))
    weights = 10 ** rng.uniform(-15, 15, users)
    precoder = precode("wmmse", channel, weights, snr)
    assert np.linalg.norm(precoder) ** 2 == pytest.approx(snr)
    plain = literal.shannon(channel, literal.precode("rzf", channel, snr))
    assert weights @ literal.shannon(channel, precoder) >= 0.999 * (weights @ plain)
