"""Precoders that are given an error and a leakage, against their formulas."""

import numpy as np
import pytest

from netsim.channel.fading import complex_normal
from netsim.phy.precoders import PRECODERS
from tests.offers import offer_of_rows, served
from tests.reference import precoders as literal

USERS, BEAMS, SNR = 5, 6, 300.0


def problem(seed, error=0.03, leakage=0.0):
    rng = np.random.default_rng(seed)
    gains = rng.uniform(0.3, 1.5, (USERS, 1))
    means = gains * complex_normal(rng, (USERS, BEAMS), 1 / BEAMS)
    spread = gains[:, :, None] * complex_normal(rng, (USERS, BEAMS, 2), error / 2 / BEAMS)
    victims = complex_normal(rng, (BEAMS, 3), leakage / BEAMS)
    errors, cost = spread @ literal.adjoint(spread), victims @ literal.adjoint(victims)
    moments = means.conj()[:, :, None] * means[:, None] + errors
    weights = rng.uniform(0.5, 2, USERS)
    offer = offer_of_rows(means[None], weights, SNR, None, errors, cost if leakage else None)
    return offer, moments, cost, weights


def means_of(offer):
    return offer.means[0, 0, :, :BEAMS]


def build(name, offer):
    return served(PRECODERS[name], offer)[0]


@pytest.mark.parametrize("name", ["rzf", "rzf-equal", "zf", "mrt"])
def test_linear_precoders_put_the_moments_in_place_of_the_gram_matrix(name):
    offer, moments, _, _ = problem(0)
    matrix = moments.sum(0) * (name != "mrt") + (name != "zf") * USERS / SNR * np.eye(BEAMS)
    expected = np.linalg.solve(matrix, literal.adjoint(means_of(offer)))
    expected /= np.linalg.norm(expected, axis=0) if name == "rzf-equal" else 1
    expected *= np.sqrt(SNR) / np.linalg.norm(expected)
    np.testing.assert_allclose(build(name, offer), expected, atol=1e-6)


@pytest.mark.parametrize("name", PRECODERS)
def test_no_error_gives_the_rates_of_the_fast_path(name):
    offer, _, _, weights = problem(1, error=0)
    robust, plain = (
        weights @ literal.shannon(means_of(offer), build(name, each))
        for each in (offer, offer_of_rows(means_of(offer)[None], weights, SNR))
    )
    assert robust == pytest.approx(plain, rel=0.01 if name == "wmmse" else 1e-6)


@pytest.mark.parametrize(("error", "leakage"), [(0.01, 0), (0.3, 0), (0.01, 0.02), (0, 1.0)])
def test_wmmse_is_worth_as_much_as_many_literal_steps(error, leakage):
    ours = theirs = 0
    for seed in range(4):
        offer, moments, cost, weights = problem(seed, error, leakage)
        found = build("wmmse", offer)
        start = literal.precode("rzf", means_of(offer), SNR)
        slow = literal.robust_wmmse(moments, cost, weights, SNR, start, 150)
        assert np.linalg.norm(found) ** 2 <= SNR * (1 + 1e-9)
        ours += literal.worth(moments, cost, weights, found)
        theirs += literal.worth(moments, cost, weights, slow)
    assert ours > 0.98 * theirs


@pytest.mark.parametrize("name", PRECODERS)
def test_a_lone_user_water_fills_against_the_price_of_power(name):
    """q ln(1 + g p) − λ p is largest at p = q / λ − 1 / g."""
    row = np.array([[[0.3, 0.4j]]])
    sent = build(name, offer_of_rows(row, np.array([2.0]), SNR, leakage=0.1 * np.eye(2)))
    assert np.linalg.norm(sent) ** 2 == pytest.approx(2 / 0.1 - 1 / 0.25, rel=0.01)


@pytest.mark.parametrize("name", PRECODERS)
def test_a_user_known_by_its_covariance_alone_gets_its_strongest_direction(name):
    spread = complex_normal(np.random.default_rng(2), (1, BEAMS, 3)) * [1, 0.4, 0.2]
    errors = spread @ literal.adjoint(spread)
    sent = build(
        name, offer_of_rows(np.zeros((1, 1, BEAMS), complex), np.ones(1), SNR, error=errors)
    )[:, 0]
    strongest = np.linalg.eigvalsh(errors[0])[-1]
    assert (sent.conj() @ errors[0] @ sent).real == pytest.approx(SNR * strongest, rel=0.02)


def test_the_forecast_is_near_the_mean_rate_over_the_errors():
    offer = problem(3, error=0.02)[0]
    sent, sinr = served(PRECODERS["rzf"], offer)
    values, vectors = np.linalg.eigh(offer.errors[0, :, :, :BEAMS])
    draws = complex_normal(np.random.default_rng(0), (4000, USERS, BEAMS)) * abs(values) ** 0.5
    channels = means_of(offer) + np.einsum("dnk,nbk->dnb", draws, vectors.conj())
    rates = literal.shannon(channels, sent).mean(0)
    foretold = np.log2(1 + sinr)
    np.testing.assert_allclose(foretold, rates, rtol=0.06)
    assert (foretold < literal.shannon(means_of(offer), sent)).all()
