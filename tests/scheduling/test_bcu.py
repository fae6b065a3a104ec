import numpy as np
import pytest

import netsim
from netsim.scheduling.paper import bcu_relaxed
from netsim.scheduling.paper.bcu_blocks import update_beams, update_powers, water_fill
from netsim.scheduling.paper.bcu_relaxed import Relaxed
from tests.drops import draw_factors, draw_weights
from tests.reference import relaxed as reference
from tests.reference.equivalent import dirty_paper_rates

USERS, BEAMS, CHAINS = 5, 6, 3
CASES = [(0, 1.0), (1, 30.0), (2, 1e3), (3, 1e4)]
cases = pytest.mark.parametrize(("seed", "snr"), CASES)
long_cases = pytest.mark.parametrize(
    ("seed", "snr"), [*CASES[:2], *(pytest.param(*c, marks=pytest.mark.slow) for c in CASES[2:])]
)


def problem(seed, snr, printed=False):
    """Small, with uneven powers and beam shares."""
    rng = np.random.default_rng(seed)
    factors = draw_factors(seed, BEAMS, USERS, channel__path_loss=True, channel__los_ratio=3)
    weights = -np.sort(-draw_weights(seed, USERS))
    relaxed = Relaxed(factors, weights, snr, printed)
    relaxed.power = snr * rng.dirichlet(np.full(USERS, 5))
    relaxed.share = CHAINS * rng.dirichlet(np.full(BEAMS, 30))
    return factors, weights, relaxed


@cases
def test_value_is_that_of_full_matrices(seed, snr):
    factors, weights, relaxed = problem(seed, snr)
    expected = reference.value(factors, weights, relaxed.power, relaxed.share)
    assert relaxed.value() == pytest.approx(expected, rel=1e-4)


@long_cases
def test_the_user_block_meets_scipy(seed, snr):
    factors, weights, relaxed = problem(seed, snr)
    update_powers(relaxed, snr, 200, 1e-5 * snr)

    def objective(fractions):
        return reference.value(factors, weights, snr * fractions, relaxed.share)

    assert relaxed.power.sum() == pytest.approx(snr)
    best = reference.maximum(objective, USERS, 1)
    assert objective(relaxed.power / snr) == pytest.approx(best, rel=1e-5)


@long_cases
def test_the_beam_block_meets_scipy(seed, snr):
    factors, weights, relaxed = problem(seed, snr)
    update_beams(relaxed, CHAINS, 200, 1e-5)

    def objective(shares):
        return reference.value(factors, weights, relaxed.power, shares)

    assert relaxed.share.sum() == pytest.approx(CHAINS)
    best = reference.maximum(objective, BEAMS, CHAINS)
    assert objective(relaxed.share) == pytest.approx(best, rel=1e-5)


def test_value_is_near_monte_carlo_in_rich_scattering():
    rng = np.random.default_rng(0)
    factors = np.tile(np.eye(16, dtype=complex) / 4, (10, 1, 1))
    weights = np.linspace(1, 0.7, 10)
    channels = rng.normal(size=(500, 10, 16, 2)) @ [1, 1j] / np.sqrt(32)
    truth = weights @ dirty_paper_rates(channels, 100.0).mean(axis=0)
    assert Relaxed(factors, weights, 1e3, False).value() / np.log(2) == pytest.approx(truth, 0.03)


@cases
def test_printed_value_and_beam_slopes_are_those_of_full_matrices(seed, snr):
    factors, weights, relaxed = problem(seed, snr, printed=True)
    e, _ = relaxed._loads()
    value, slopes = relaxed.evaluate(for_beams=True)

    def objective(shares):
        return reference.printed_value(factors, weights, relaxed.power, shares, e)

    nudges = 1e-6 * np.eye(BEAMS)
    expected = [
        (objective(relaxed.share + d) - objective(relaxed.share - d)) / 2e-6 for d in nudges
    ]
    assert value == pytest.approx(objective(relaxed.share), rel=1e-4)
    assert slopes.first == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("printed", [False, True])
@pytest.mark.parametrize("for_beams", [False, True])
def test_batches_of_components_change_nothing(monkeypatch, printed, for_beams):
    def evaluated():
        relaxed = problem(0, 300.0, printed)[2]
        relaxed.evaluate(for_beams)
        value, slopes = relaxed.evaluate(for_beams)
        return [value, *slopes.first, *slopes.bend]

    whole = evaluated()
    monkeypatch.setattr(bcu_relaxed, "_split", lambda *_: [slice(0, 6), slice(6, 9), slice(9, 15)])
    assert evaluated() == pytest.approx(whole, rel=1e-3)


def test_water_filling_meets_its_closed_form():
    gains, start = np.array([1, 1 / 2, 1 / 9]), np.zeros(3)
    assert water_fill(start, gains, gains, 5.0, 5.0) == pytest.approx([3, 2, 0])
    assert water_fill(start, gains, gains, 5.0, 2.0) == pytest.approx([2, 2, 1])


@pytest.mark.parametrize("snr_db", [0, 20, 40])
def test_the_trace_climbs_within_the_constraints_and_stops_by_the_rule(snr_db):
    factors, weights, snr = draw_factors(0, 32, 20), draw_weights(0, 20), 10 ** (snr_db / 10)
    weights[3] = 0
    trace = netsim.bcu_trace(factors, weights, snr_db=snr_db, rf_chains=10)
    assert (np.diff(trace.objective) > -1e-4 * trace.objective[-1]).all()
    assert trace.powers.sum(axis=1) == pytest.approx(snr)
    assert trace.powers.min() == 0 == trace.powers[:, 3].max()
    assert trace.beam_shares.sum(axis=1) == pytest.approx(10)
    assert 0 <= trace.beam_shares.min() <= trace.beam_shares.max() <= 1 + 1e-12
    moves = np.linalg.norm(np.diff(trace.powers, axis=0), axis=1)
    assert trace.power_change[1:] == pytest.approx(moves)
    small = np.maximum(trace.power_change, trace.beam_change) < 0.01 * snr / 10
    assert trace.converged and small.tolist() == [False] * (len(small) - 1) + [True]
    order = np.argsort(-weights)
    last = factors[order], weights[order], trace.powers[-1, order], trace.beam_shares[-1]
    assert trace.objective[-1] == pytest.approx(reference.value(*last) / np.log(2), rel=1e-3)


def test_the_trace_ends_in_the_schedulers_decision_and_printed_rounding_takes_the_largest():
    arguments = draw_factors(1, 32, 20), draw_weights(1, 20)
    options = {"rf_chains": 10, "max_iterations": 2, "block_steps": 3, "rounding": "largest"}
    trace = netsim.bcu_trace(*arguments, **options)
    users, beams = netsim.schedule("bcu", *arguments, **options)
    assert len(trace.objective) == 2 and not trace.converged
    assert set(users) == set(trace.decision.users) == set(np.argsort(trace.powers[-1])[-10:])
    assert set(beams) == set(trace.decision.beams) == set(np.argsort(trace.beam_shares[-1])[-10:])


def test_the_trace_of_empty_queues_is_empty():
    trace = netsim.bcu_trace(np.ones((3, 4)), np.zeros(3), rf_chains=2)
    assert trace.powers.shape == (0, 3) and trace.beam_shares.shape == (0, 4)
    assert trace.converged and not len(trace.decision.users)


@pytest.mark.parametrize(
    "bad",
    [{"rounding": "top"}, {"equivalent": 1}, {"max_iterations": 0}, {"block_steps": 1.5},
     {"rf_chains": 9}, {"snr_db": float("nan")}],
)  # fmt: skip
def test_the_trace_names_a_bad_argument(bad):
    with pytest.raises(netsim.InputError, match=next(iter(bad))):
        netsim.bcu_trace(np.ones((3, 4)), np.ones(3), **{"rf_chains": 2} | bad)
