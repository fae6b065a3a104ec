import math

import numpy as np
import pytest

import netsim
from netsim.scheduling.paper.equivalent import equivalent_rates
from tests.drops import draw_factors, draw_weights
from tests.reference.baselines import p3_optimum, p3_value


@pytest.mark.parametrize(("snr_db", "form"), [(0, "corrected"), (25, "corrected"), (30, "printed")])
@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_optimum_of_literal_enumeration(seed, snr_db, form):
    factors, weights, snr = draw_factors(seed, 5, 5), draw_weights(seed, 5), 10 ** (snr_db / 10)
    decision = netsim.schedule(
        "exhaustive", factors, weights, snr_db=snr_db, rf_chains=3, equivalent=form
    )
    best = p3_optimum(factors, weights, snr, 3, form)
    assert p3_value(factors, weights, snr, *decision, form) == pytest.approx(best, rel=1e-7)


def test_a_large_cell_is_refused_with_its_count():
    count = math.comb(40, 20) * math.comb(64, 20)
    with pytest.raises(netsim.InputError, match=f"{count:,} candidates"):
        netsim.simulate(netsim.load_scenario(None, {"scheduler.name": "exhaustive"}))


def test_a_count_too_long_to_print_is_given_as_a_power():
    with pytest.raises(netsim.InputError, match=r"about 10\^75 candidates"):
        netsim.schedule("exhaustive", np.ones((100, 256)), np.ones(100), rf_chains=40)


def shares_of_optimum(snr_db, equal, name, **options):
    shares = []
    for seed in range(20):
        factors = draw_factors(seed, 8, 8, channel__path_loss=not equal)
        weights = np.ones(8) if equal else draw_weights(seed, 8)
        values = [
            p3_value(factors, weights, 10 ** (snr_db / 10), *decision, rates=equivalent_rates)
            for decision in (
                netsim.schedule(name, factors, weights, snr_db=snr_db, rf_chains=4, **options),
                netsim.schedule("exhaustive", factors, weights, snr_db=snr_db, rf_chains=4),
            )
        ]
        shares.append(values[0] / values[1])
    return np.array(shares)


@pytest.mark.slow
@pytest.mark.parametrize("equal", [True, False])
@pytest.mark.parametrize("snr_db", [0, 20, 40])
@pytest.mark.parametrize("name", ["igs", "bcu"])
def test_igs_and_bcu_average_95_percent_of_it(name, snr_db, equal):
    shares = shares_of_optimum(snr_db, equal, name)
    assert shares.mean() >= 0.95
    assert 1 - 1 / np.e <= shares.min() <= shares.max() <= 1 + 1e-7


def test_the_printed_rounding_falls_short_with_equal_queues():
    assert shares_of_optimum(30, True, "bcu", rounding="largest").mean() < 0.95
