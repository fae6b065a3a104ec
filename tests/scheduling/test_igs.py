import numpy as np
import pytest

import netsim
from benchmarks.literal import thorough_igs
from netsim.channel.covariance import compress
from netsim.scheduling.paper.resolvent import add_beam, add_user, empty_resolvent, held, refine
from netsim.scheduling.statistics import arrange
from tests.drops import draw_factors, draw_weights
from tests.reference.equivalent import covariances, resolvent
from tests.reference.igs import igs as literal_igs
from tests.reference.precoders import ergodic_rates

CHANNELS = {
    "paper": {},
    "path loss": {"channel__path_loss": True},
    "planar": {"array__rows": 4},
    "ray-traced": {"source": "munich"},
    "urban macro": {"channel__model": "uma", "array__rows": 4},
}


@pytest.mark.slow
@pytest.mark.parametrize("channel", CHANNELS)
def test_the_compiled_yardstick_makes_the_literal_algorithms_choices(channel):
    factors, weights = draw_factors(0, 32, 12, **CHANNELS[channel]), draw_weights(0, 12)
    for snr in (10.0, 1e4):
        users, beams = thorough_igs(factors, weights, snr, 6)
        assert (users.tolist(), beams.tolist()) == literal_igs(factors, weights, snr, 6)


@pytest.mark.slow
@pytest.mark.parametrize("channel", CHANNELS)
def test_delivers_99_percent_of_the_literal_algorithm_from_10_to_40_db(channel):
    """One different choice moves a small drop's rate by several percent either way, so this pools
    the SNRs. `python -m benchmarks quality` takes each alone, at 64/40/20, with intervals."""
    ratios = []
    for drop in range(12):
        factors, weights = draw_factors(drop, 32, 20, **CHANNELS[channel]), draw_weights(drop, 20)
        factors = compress(factors, 0)
        for snr_db in (10, 20, 30, 40):
            snr = 10 ** (snr_db / 10)
            fast = netsim.schedule("igs", factors, weights, snr_db=snr_db, rf_chains=10)
            ours, literal = (
                weights[users] @ ergodic_rates(factors, users, beams, snr, draws=100)
                for users, beams in (fast, thorough_igs(factors, weights, snr, 10))
            )
            ratios.append(ours / literal)
    assert np.mean(ratios) >= 0.99


def test_the_resolvent_converges_to_that_of_proposition_1():
    factors, power = draw_factors(0, 16, 7, **CHANNELS["urban macro"]), 200.0
    statistics = arrange(factors, 16)
    state = empty_resolvent(statistics, 6, power * statistics.scale, power * statistics.scale)
    beams = [3, 0, 9, 14, 5, 8]
    for place, beam in enumerate(beams):
        add_beam(statistics, state, place, beam)
        add_user(statistics, state, place, place, 0.0)
    for _ in range(200):
        refine(statistics, state, 6, 6, 0.0)
    matrices = covariances(factors[:, beams])
    expected = np.trace(matrices[6] @ resolvent(matrices[:6], np.full(6, power))).real
    assert held(statistics, state, 6, 6) * statistics.scale == pytest.approx(expected, rel=1e-3)


def test_the_printed_form_follows_its_own_literal_twin():
    agreed = differs_from_corrected = 0
    for drop in range(10):
        factors, weights = draw_factors(drop, 16, 12), draw_weights(drop, 12)
        printed = netsim.schedule("igs", factors, weights, rf_chains=6, equivalent="printed")
        corrected = netsim.schedule("igs", factors, weights, rf_chains=6)
        agreed += set(printed.users) == set(literal_igs(factors, weights, 1e3, 6, "printed")[0])
        differs_from_corrected += set(printed.users) != set(corrected.users)
    assert agreed >= 9
    assert differs_from_corrected >= 3


def test_spare_chains_take_the_beams_that_help_most():
    factors = draw_factors(3)
    weights = np.eye(40)[7]
    users, beams = netsim.schedule("igs", factors, weights, rf_chains=5)
    assert list(users) == [7]
    assert set(beams) == set(np.argsort(-(abs(factors[7]) ** 2).sum(axis=1))[:5])


def test_only_the_product_of_gain_and_power_matters():
    factors, weights = draw_factors(1), draw_weights(1)
    usual = netsim.schedule("igs", factors, weights, snr_db=30, rf_chains=20)
    raw = netsim.schedule(
        "igs", factors * 2.0**-24, weights, snr_db=30 + 480 * np.log10(2), rf_chains=20
    )
    assert set(usual.users) == set(raw.users)
