"""IA-BS and the full-digital reference."""

import numpy as np
import pytest

import netsim
from netsim.scheduling.registry import built_in
from tests.drops import draw_channel, draw_factors
from tests.reference.baselines import ia_bs_beams

both = pytest.mark.parametrize("name", ["ia-bs", "full-digital"])


@pytest.mark.parametrize(("users", "rf_chains"), [(12, 12), (5, 9), (1, 3)])
@pytest.mark.parametrize("seed", range(4))
def test_beams_are_those_of_the_literal_algorithm(seed, users, rf_chains):
    gains = draw_channel(np.random.default_rng(seed), users, 3)
    channel = np.einsum("ubp,up->ub", draw_factors(seed, 30, users), gains)
    _, beams = netsim.schedule("ia-bs", channel, np.ones(users), rf_chains=rf_chains)
    assert set(beams) == set(ia_bs_beams(channel, rf_chains))


@pytest.mark.parametrize("seed", range(4))
def test_wideband_beams_are_those_of_the_literal_algorithm(seed):
    rng = np.random.default_rng(seed)
    factors = draw_factors(seed, 30, 9, channel__model="clustered", channel__angular_spread_deg=10)
    channel = factors @ (rng.normal(size=(9, factors.shape[2], 5, 2)) @ [1, 1j])
    scheduler = built_in("ia-bs")(netsim.Cell(9, 30, 12, 30.0, "rzf", False, rng))
    beams = set(scheduler.decide(0, np.ones(9), channel).beams)
    assert beams == set(ia_bs_beams(channel, 12)) != set(ia_bs_beams(channel[:, :, 0], 12))


def test_beams_do_not_depend_on_the_channel_scale():
    channel = draw_channel(np.random.default_rng(0), 8, 10)
    weak, strong = (
        netsim.schedule("ia-bs", scale * channel, np.ones(8), rf_chains=8) for scale in (1e-7, 1e3)
    )
    assert weak.beams.tolist() == strong.beams.tolist()


@both
@pytest.mark.parametrize(("full_buffer", "expected"), [(False, [0, 2]), (True, [1, 3])])
def test_users_are_the_longest_queues_or_the_strongest(name, full_buffer, expected):
    factors = np.diag([1, 4, 2, 3, 0j])[:, :, None]
    cell = netsim.Cell(5, 5, 2, 30.0, "rzf", full_buffer, np.random.default_rng(0))
    users, beams = built_in(name)(cell).decide(0, np.array([5.0, 0, 7, 1, 9]), factors)
    assert users.tolist() == expected
    assert sorted(beams) == (expected if name == "ia-bs" else [0, 1, 2, 3, 4])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "published"), [("ia-bs", [6.5, 32, 79, 131]), ("full-digital", [11, 44, 94, 147])]
)
def test_zero_forcing_meets_the_published_curve(name, published):
    """Gao et al., IEEE Trans. Wireless Commun. 16(9), 2017, Fig. 8: 256 antennas, 16 users."""
    rng, sums = np.random.default_rng(0), []
    for _ in range(600):
        sines = np.sin(rng.uniform(-np.pi / 2, np.pi / 2, (16, 3, 1)))
        gains = np.sqrt(0.05) * rng.normal(size=(16, 3, 1, 2)) @ [1, 1j]
        gains[:, 0] = 1
        steering = np.exp(1j * np.pi * sines * np.arange(256)) / 16
        channel = np.fft.fft((gains * steering).sum(axis=1), norm="ortho")
        users, beams = netsim.schedule(name, channel, np.ones(16), rf_chains=16, precoder="zf")
        held = channel[users][:, beams]
        sums.append([netsim.rates(held, snr_db=db, precoder="zf").sum() for db in (10, 20, 30, 40)])
    assert np.mean(sums, axis=0) == pytest.approx(published, abs=2.5)
