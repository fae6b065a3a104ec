"""The estimators in whole runs, with the other options."""

import numpy as np
import pytest

import netsim
from netsim.sim.clock import Phase, Turn
from netsim.sim.results.gather import gather
from netsim.sim.start.simulation import Simulation
from tests.networks import random_network, scenario_of, use_drop
from tests.offers import offer_of
from tests.runs import SMALL, run

FAIR = SMALL | {"traffic__model": "full-buffer", "scheduler__weights": "proportional-fair"}
FAIR |= {"slots": 300, "warmup_slots": 100}
NOISY = FAIR | {"csi__pilot_snr_db": 10}
MOVING = {"channel__fading": "doppler", "users__speed_mps": 2.0, "channel__block_slots": 5}
MOVING |= {"channel__model": "clustered"}
NR = {"link__model": "nr", "radio__bandwidth_mhz": 20}


def test_raws_error_is_the_pilots_noise():
    """On 4 of 16 beams of a white channel the gain is 1/4, and the noise 4/10."""
    summary = run(NOISY, channel__model="rich", channel__block_slots=1).summary
    assert summary["estimate_error_db"] == pytest.approx(10 * np.log10(1.6), abs=0.2)
    assert np.isnan(summary["claimed_error_db"])
    assert np.isnan(run(FAIR, slots=110).summary["estimate_error_db"])


def test_lmmses_error_on_a_white_channel_is_the_closed_form():
    white = {"channel__model": "rich", "channel__block_slots": 1, "csi__source": "exact"}
    summary = run(NOISY, csi__estimator="lmmse", **white).summary
    for name in ("estimate_error_db", "claimed_error_db"):
        assert summary[name] == pytest.approx(10 * np.log10(1.6 / 2.6), abs=0.2)


@pytest.mark.parametrize("estimator", ["lmmse", "kalman"])
@pytest.mark.parametrize(
    "options",
    [
        {"channel__block_slots": 2},
        MOVING | {"csi__delay_slots": 5, "csi__pilot_snr_db": 30},
        MOVING | {"csi__delay_slots": 3, "radio__subcarrier_khz": 30, "radio__tdd": "DDDSU"},
        MOVING | {"users__antennas": 2, "radio__subbands": 2, "csi__pilot_period_slots": 10},
        MOVING | {"scheduler__name": "ia-bs", "csi__delay_slots": 5} | NR,
    ],
)
def test_the_claimed_error_is_within_1_db_of_the_error_made(estimator, options):
    settings = NOISY | {"csi__source": "exact", "slots": 600, "warmup_slots": 200}
    summary = run(settings, csi__estimator=estimator, **options).summary
    assert summary["claimed_error_db"] == pytest.approx(summary["estimate_error_db"], abs=1)


def test_each_estimator_errs_less_than_the_last_and_only_kalman_predicts():
    late = NOISY | MOVING | {"csi__delay_slots": 5, "csi__pilot_snr_db": 25}
    raw, lmmse, kalman = (
        run(late, csi__estimator=name, scheduler__period_slots=50).summary
        for name in ("raw", "lmmse", "kalman")
    )
    assert raw["estimate_error_db"] > lmmse["estimate_error_db"] > kalman["estimate_error_db"] + 2
    assert raw["geomean_rate"] < lmmse["geomean_rate"] < kalman["geomean_rate"]


@pytest.mark.parametrize("link", [{}, NR])
@pytest.mark.parametrize("precoder", ["rzf", "rzf-equal", "zf", "mrt", "wmmse"])
def test_kalman_is_not_under_raw(link, precoder):
    raw, kalman = (
        run(NOISY, csi__estimator=name, phy__precoder=precoder, **link).summary["geomean_rate"]
        for name in ("raw", "kalman")
    )
    assert kalman > 0.98 * raw


@pytest.mark.parametrize("name", ["igs", "ia-bs"])
def test_with_exact_pilots_a_filter_changes_nothing(name):
    raw, kalman = (
        run(SMALL, slots=60, scheduler__name=name, csi__estimator=estimator).users
        for estimator in ("raw", "kalman")
    )
    assert kalman.equals(raw)


@pytest.mark.parametrize("estimator", ["raw", "kalman"])
@pytest.mark.parametrize("precoder", ["rzf", "wmmse"])
def test_more_power_or_antennas_never_lower_a_lone_users_rate(estimator, precoder):
    lone = SMALL | NR | {"users__count": 1, "traffic__model": "full-buffer", "slots": 300}
    lone |= {"csi__pilot_snr_db": 20, "csi__estimator": estimator, "phy__precoder": precoder}
    rates = np.array(
        [
            [
                run(lone, radio__snr_db=snr_db, users__antennas=count).summary["throughput"]
                for snr_db in (10, 20, 40)
            ]
            for count in (1, 4)
        ]
    )
    assert (np.diff(rates, axis=0) > 0).all() and (np.diff(rates, axis=1) > 0).all()


def test_errors_are_scaled_by_the_reported_interference_as_channels_are(monkeypatch):
    scenario = scenario_of(
        csi__estimator="lmmse", csi__pilot_snr_db=15, traffic__model="full-buffer"
    )
    use_drop(monkeypatch, random_network(scenario, [0, 0, 1, 1], cells=2))
    simulation = Simulation(scenario)
    simulation.world.env.run(until=30)
    station = simulation.stations.occupied[1]
    knowledge, beams = station.knowledge, station.decision.beams
    mean, error = knowledge.estimate(beams)
    offer = offer_of(knowledge.channels(beams), np.ones(2), snr=1)
    gain = abs(offer.means[0, 0, 1, 0] / mean[1, 0, 0, 0]) ** 2
    assert gain < 0.9
    np.testing.assert_allclose(offer.errors[0, 1, :, : len(beams)], gain * error[1])


def test_fair_weights_on_the_nr_link_never_read_the_true_sinr():
    """Some users here are too faint to decode, which is when the weights need more than ACKs."""
    settings = FAIR | NR | {"channel__path_loss": True, "radio__snr_db": -8}
    overrides = {name.replace("__", "."): value for name, value in settings.items()}
    scenario = netsim.load_scenario(None, overrides)
    simulation = Simulation(scenario)
    env, information = simulation.world.env, simulation.world.ledger.information

    def hiding():
        for slot in range(scenario.slots):
            yield Turn(env, slot, Phase.REPORT)
            information[:] = 0

    env.process(hiding())
    env.run(until=scenario.slots)
    assert gather(simulation).users["throughput"].equals(run(settings).users["throughput"])


class Boastful:
    """It claims that user 0 is a hundred times as strong, and has no error."""

    def __init__(self, cell):
        pass

    def estimate(self, slot, pilots, factors):
        return pilots.values * np.array([10.0, 1])[:, None, None, None], None


@pytest.mark.parametrize("link", [{}, NR | {"link__outer_loop_step_db": 2}])
def test_a_user_that_gets_less_than_was_foretold_is_believed_less(link):
    """Pairing compares q × foretold rate. Taken at its word, user 0 would have 3/4 of the slots."""
    two = FAIR | {"users__count": 2, "array__antennas": 1, "array__rf_chains": 1, "slots": 2000}
    two |= {"channel__paths": 1, "channel__fixed_los": True, "radio__snr_db": 10}
    two |= {"scheduler__pairing": "greedy", "csi__pilot_snr_db": 60, "warmup_slots": 500}
    shares = run(two, csi__estimator=Boastful, **link).users["scheduled_share"]
    assert list(shares) == pytest.approx([0.5, 0.5], abs=0.05)


@pytest.mark.parametrize(("pilot_snr_db", "learns"), [(None, True), (-40, False)])
def test_good_pilots_mend_the_covariance_of_users_under_the_soundings_noise(
    monkeypatch, pilot_snr_db, learns
):
    """One user in four is 50 dB below the others, and 30 dB below the soundings' noise."""
    scenario = scenario_of(traffic__model="full-buffer", csi__pilot_snr_db=pilot_snr_db, slots=420)
    drop = random_network(scenario, [0] * 4, cells=1)
    drop.links.steered[0] *= 10**-2.5
    use_drop(monkeypatch, drop)
    error = netsim.simulate(scenario).slots["csi_error"].iloc[-1]
    assert error < 2 if learns else error > 1000
