"""The rows that reports stand for, and what the estimator on them claims."""

import numpy as np
import pytest

from netsim.channel.array import response
from netsim.csi.codebooks.configuration import configure
from netsim.csi.codebooks.reports import report
from netsim.csi.pilots import Covariances
from netsim.csi.reported import FromReports, Reported, missed_shares, rows_of
from tests.csi.feedback import gaussian, multipath
from tests.offers import known_of, offer_of

PORTS = np.arange(32)


def reported(channels, codebook, slot=0, rank=1):
    configuration = configure(codebook, columns=8, rows=2, subbands=channels.shape[1])
    precoders, ranks, sinr, bits = report(channels, configuration, rank)
    rows = rows_of(precoders, sinr * ranks[:, None])
    distortion = missed_shares(channels, rows).mean()
    noise = np.zeros(len(rows))
    return Reported(slot, PORTS, rows, noise, layers=rank, distortion=distortion, bits=bits.sum())


def spread_users(rng, users, paths=8):
    """Factors (users, ports, 2 × paths), of power 1."""
    azimuths = rng.uniform(-40, 40, (users, 1)) + rng.normal(0, 15, (users, paths))
    steering = response(azimuths, rng.normal(100, 5, (users, paths)), 8, 2).mT
    factors = np.einsum("qr,uep->uqerp", np.eye(2), steering).reshape(users, 32, -1)
    return Covariances(factors / np.sqrt(32 * paths), np.zeros((users, 32)))


@pytest.mark.parametrize("codebook", ["type-1", "etype-2"])
def test_a_transmitter_finds_the_layers_in_the_order_reported(codebook):
    rows = reported(multipath(1, 6), codebook, rank=4).values
    assert rows[:, :, 1].any()
    modes = offer_of(known_of(rows), np.ones(len(rows)), 1, layers=4).rows[0]
    by_layer = rows.transpose(1, 2, 0, 3).reshape(modes.shape)
    np.testing.assert_allclose(modes, by_layer, atol=1e-9)


def test_what_a_codebook_misses_of_one_antenna_is_its_squared_sine():
    channels = multipath(2, 5, antennas=1)
    rows = reported(channels, "type-1").values
    lengths = np.linalg.norm(channels, axis=3) * np.linalg.norm(rows, axis=3)
    cosines = abs((channels * rows.conj()).sum(axis=3)) / lengths
    np.testing.assert_allclose(
        missed_shares(channels, rows), 1 - (cosines**2).mean(axis=(1, 2)), atol=1e-5
    )


@pytest.mark.parametrize("codebook", ["type-1", "etype-2"])
def test_the_claimed_error_foretells_what_leaks_through_a_null(codebook):
    """A beam that is orthogonal to the report is heard only through the error."""
    rng = np.random.default_rng(3)
    covariances = spread_users(rng, 60)
    channels = 6 * (covariances.factors @ gaussian(rng, 60, 16, 1)).mT[:, None].repeat(5, axis=1)
    estimator = FromReports(60, block_slots=1)
    estimator.observe(0, reported(channels, codebook), covariances)
    mean, error = estimator.estimate(0, PORTS)
    unit = mean[:, 0, 0].conj() / np.linalg.norm(mean[:, 0, 0], axis=1, keepdims=True)
    probes = covariances.factors.conj() @ gaussian(rng, 60, 16, 20)  # towards the same clusters
    probes -= unit[:, :, None] * (unit.conj()[:, None] @ probes)
    leaked = np.sum(abs(channels[:, 0] @ probes) ** 2)
    claimed = np.einsum("uip,uij,ujp->", probes.conj(), error, probes).real
    assert abs(10 * np.log10(claimed / leaked)) < 3
    assert np.linalg.eigvalsh(error).min() > -1e-12


def test_two_reports_of_a_still_channel_keep_their_weight():
    rng, estimator = np.random.default_rng(4), FromReports(6, block_slots=1)
    covariances = spread_users(rng, 6)
    channels = 6 * (covariances.factors @ gaussian(rng, 6, 16, 1)).mT[:, None].repeat(13, axis=1)
    for slot in (0, 5):
        estimator.observe(slot, pilots := reported(channels, "etype-2", slot), covariances)
    np.testing.assert_allclose(estimator.estimate(10, PORTS)[0], pilots.values, rtol=0.05)


def test_reports_lose_their_weight_as_fast_as_each_user_fades():
    """Under Gauss-Markov fading with correlation c, the share c² of the channel lasts a round."""
    rng, lasting = np.random.default_rng(4), np.repeat([1.0, 0.5, 0.0], 6)
    covariances, gains = spread_users(rng, 18), gaussian(rng, 18, 16, 1)
    estimator, c = FromReports(18, block_slots=1), np.sqrt(lasting)[:, None, None]
    for slot in range(0, 150, 5):
        gains = c * gains + np.sqrt(1 - c**2) * gaussian(rng, 18, 16, 1)
        channels = 6 * (covariances.factors @ gains).mT[:, None].repeat(13, axis=1)
        estimator.observe(slot, pilots := reported(channels, "etype-2", slot), covariances)
    np.testing.assert_array_equal(estimator.estimate(slot, PORTS)[0], pilots.values)
    later = estimator.estimate(slot + 5, PORTS)[0]
    shares = np.sum(abs(later) ** 2, axis=(1, 2, 3)) / np.sum(abs(pilots.values) ** 2, (1, 2, 3))
    np.testing.assert_allclose(shares.reshape(3, 6).mean(axis=1), [1, 0.5, 0], atol=0.12)
