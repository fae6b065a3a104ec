import numpy as np
import pytest

import netsim
from netsim.channel.covariance import energy, hermitian, principal, relative_error
from netsim.channel.fading import complex_normal
from netsim.csi.covariances import CovarianceEstimator, strongest_components
from tests.drops import draw_factors


def fade(rng, factors):
    return (factors @ complex_normal(rng, (len(factors), factors.shape[2], 1)))[..., 0]


def sound(learner, factors, slots, noise):
    rng = np.random.default_rng(slots[0])
    for slot in slots:
        learner.observe(
            slot, (fade(rng, factors) + complex_normal(rng, factors.shape[:2], noise))[..., None]
        )
    return learner.publish()


def test_error_is_that_of_a_sample_covariance():
    factors = draw_factors(0, 32, 200)
    estimate = sound(CovarianceEstimator(200, 32, 8, 1e-4, 1e9), factors, range(100), 1e-4)
    assert relative_error(estimate, factors) == pytest.approx(1 / 100, rel=0.3)  # (tr R)² / n‖R‖²
    assert np.median(estimate.any(axis=1).sum(axis=1)) == 3


def test_the_noise_floor_is_removed():
    """Noise adds 6.4 to each sounding's energy, against a signal of 1."""
    factors = draw_factors(1, 64, 100, channel__paths=1)
    estimate = sound(CovarianceEstimator(100, 64, 8, 0.1, 1e9), factors, range(100), 0.1)
    assert energy(estimate).mean() == pytest.approx(1, rel=0.05)
    assert estimate.any(axis=1).sum(axis=1).mean() < 1.1


def test_old_soundings_fade_with_the_stated_memory():
    old, new = np.zeros((2, 300, 4, 1), complex)
    old[:, 0], new[:, 1] = 1, 1
    learner = CovarianceEstimator(300, 4, 4, 1e-6, 50)
    sound(learner, old, range(400), 1e-6)
    powers = (abs(sound(learner, new, range(400, 450), 1e-6)) ** 2).sum(axis=2).mean(axis=0)
    np.testing.assert_allclose(powers[:2], [np.exp(-1), 1 - np.exp(-1)], rtol=0.05)


def test_a_user_too_faint_for_the_eigenvalues_is_found_by_its_beam():
    """Noise adds 64 to each sounding's energy, against a signal of 1."""
    factors = draw_factors(2, 64, 100, channel__paths=1)
    estimate = sound(CovarianceEstimator(100, 64, 8, 1.0, 1e9), factors, range(150), 1.0)
    assert relative_error(estimate, factors) < 0.5  # knowing nothing scores 1
    loudest = (abs(estimate) ** 2).sum(axis=2).argmax(axis=1)
    assert (abs(factors[range(100), loudest, 0]) ** 2 > 0.25).mean() > 0.95


def test_one_sounding_under_the_noise_still_leaves_every_user_schedulable():
    estimate = sound(CovarianceEstimator(40, 64, 8, 10, 100), draw_factors(0), [0], 10)
    assert (energy(estimate) > 0).all()


@pytest.mark.parametrize("gain_db", [20, 0, -20])
def test_subbands_count_as_soundings_for_3gpp_users_that_are_40_db_apart(gain_db):
    """A sample covariance of n snapshots errs by (tr R)² / n‖R‖², which is under 0.04 here."""
    factors = draw_factors(0, 64, 6, channel__model="umi", array__rows=8)
    factors *= 10 ** (gain_db / 20) / np.sqrt(energy(factors))[:, None, None]
    learner, rng = CovarianceEstimator(6, 64, 8, 1e-4, 1e9), np.random.default_rng(0)
    for slot in range(30):
        faded = factors @ complex_normal(rng, (6, factors.shape[2], 12))
        learner.observe(slot, faded + complex_normal(rng, faded.shape, 1e-4))
    estimate = learner.publish()
    assert relative_error(estimate, factors) < 0.04
    assert energy(estimate) / energy(factors) == pytest.approx(0.95, abs=0.15)


@pytest.mark.parametrize("columns", [5, 30, 200])
@pytest.mark.parametrize("find", [principal, strongest_components])
def test_components_are_the_covariances_eigenvectors(find, columns):
    rng = np.random.default_rng(0)
    stacked = 0.6 ** np.arange(40)[:, None] * complex_normal(rng, (3, 40, columns))
    values, vectors = np.linalg.eigh(stacked @ hermitian(stacked))
    factors, powers = find(stacked, 4)
    np.testing.assert_allclose(powers, values[:, :-5:-1], rtol=1e-3)
    assert relative_error(factors, (vectors * np.sqrt(abs(values))[:, None])[:, :, -4:]) < 1e-5


@pytest.mark.parametrize("snr_db", [0, 5])
def test_a_cell_whose_users_are_all_faint_still_carries_a_light_load(snr_db):
    """Their pilots miss most of their best beams, and must not overrule the soundings."""
    settings = {"radio.snr_db": snr_db, "traffic.intensity": 0.3, "slots": 600}
    summary = netsim.simulate(netsim.load_scenario(None, settings)).summary
    assert summary["throughput"] > 0.97 * summary["offered"]


def test_pilots_overrule_the_soundings_only_of_users_with_no_surely_loud_beam():
    """The first two are too weak for an eigenvalue, but the first stands out on its beam."""
    rng, powers = np.random.default_rng(0), np.array([0.7, 1e-4, 50, 50, 50])
    learner = CovarianceEstimator(5, 256, 2, 1.0, np.inf)
    soundings = complex_normal(rng, (5, 256, 200))
    soundings[:, 3] *= np.sqrt(1 + powers)[:, None]
    learner.observe(0, soundings)
    learner.publish()
    assert (learner.unheard.tolist(), learner.doubtful.tolist()) == ([0, 1], [1])
