import numpy as np
import pytest

import netsim
from netsim.phy.precoders import PRECODERS
from netsim.scheduling.planner import forecast as forecasts
from netsim.scheduling.statistics import arrange
from tests.drops import draw_factors, draw_weights
from tests.reference import precoders as literal

CHANNELS = {
    "paper": {"channel__path_loss": True},
    "clustered": {"channel__model": "clustered", "channel__rays": 4},
    "rich": {"channel__model": "rich", "channel__path_loss": True},
    "ray-traced": {"source": "munich"},
}


@pytest.mark.parametrize("precoder", ["rzf", "rzf-equal", "zf", "mrt"])
def test_the_forecast_is_the_precoders_rate_on_the_imagined_channels(precoder):
    factors, weights = draw_factors(2, 32, 10, channel__path_loss=True), draw_weights(2, 10)
    weights /= weights.max()
    users, beams = netsim.schedule("igs", factors, weights, snr_db=20, rf_chains=6)
    statistics = arrange(factors, 6)
    gains = forecasts.imagine_gains(np.random.default_rng(0), 1, 30)[0]
    draws = (gains[0, :, 0] + 1j * gains[0, :, 1]).reshape(10, 3, -1)
    channels = np.einsum("nbl,nld->dnb", factors, draws)[:, :, beams]
    snr = 100 * statistics.scale

    def expected(served):
        chosen = channels[:, served]
        rates = literal.shannon(chosen, literal.precode(precoder, chosen, 100))
        return pytest.approx(weights[served] @ rates.mean(axis=0) * np.log(2), rel=0.02)

    def holding_all(expected_users):
        form = PRECODERS[precoder].form
        forecast = forecasts.empty_forecast(
            statistics, gains, form, weights, snr / expected_users, 6
        )
        for user, beam in zip(users, beams, strict=True):
            forecasts.try_adding(forecast, user, beam)
            forecasts.hold_trial(forecast)
        return forecast

    assert forecasts.trial_value(holding_all(6), snr) == expected(users)
    forecast = holding_all(5)
    forecasts.try_without(forecast, 2)
    assert forecasts.trial_value(forecast, snr) == expected(np.delete(users, 2))


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("snr_db", [0, 20, 40])
def test_delivers_no_less_weighted_rate_than_igs_or_bdma(channel, snr_db):
    totals = dict.fromkeys(["rzf-greedy", "igs", "bdma"], 0.0)
    for drop in range(4):
        factors, weights = draw_factors(drop, 32, 20, **CHANNELS[channel]), draw_weights(drop, 20)
        for name in totals:
            users, beams = netsim.schedule(name, factors, weights, snr_db=snr_db, rf_chains=10)
            rates = literal.ergodic_rates(factors, users, beams, 10 ** (snr_db / 10))
            totals[name] += weights[users] @ rates
    assert totals["rzf-greedy"] >= 0.99 * max(totals.values())  # 1%: the Monte Carlo error


def test_leaves_out_a_twin_and_spends_its_chain_on_a_beam():
    factors = draw_factors(0, 16, 1, channel__paths=1).repeat(2, axis=0)
    users, beams = netsim.schedule("rzf-greedy", factors, [1.0, 0.9], snr_db=30, rf_chains=3)
    assert list(users) == [0]
    assert set(beams) == set(np.argsort(-abs(factors[0, :, 0]))[:3])


@pytest.mark.slow
def test_beats_igs_in_a_run_with_estimated_statistics():
    def fair_rate(name, precoder):
        overrides = {"sweep": None, "slots": 1200, "warmup_slots": 400}
        overrides |= {"scheduler.name": name, "phy.precoder": precoder}
        scenario = netsim.load_scenario("beat-the-paper", overrides)
        return netsim.simulate(scenario).summary["geomean_rate"]

    assert (
        fair_rate("igs", "rzf") < fair_rate("rzf-greedy", "rzf") < fair_rate("rzf-greedy", "wmmse")
    )
