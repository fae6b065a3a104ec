"""When a base station learns what: the age of its pilots, and the beams that they cover."""

import numpy as np
import pytest

import netsim
from tests.reference import precoders as literal
from tests.runs import SMALL, STEADY_LINK, run

STALE = {
    "slots": 200,
    "warmup_slots": 10,
    "array.antennas": 4,
    "array.rf_chains": 4,
    "users.count": 4,
    "users.speed_mps": 2.0,
    "channel.fading": "doppler",
    "csi.source": "exact",
    "phy.precoder": "zf",
    "scheduler.name": "round-robin",
    "traffic.model": "full-buffer",
}


class Turns:
    """Slot t has user t mod 2 on beam t mod 8."""

    csi = "none"

    def __init__(self, cell):
        pass

    def decide(self, slot, weights, factors):
        return netsim.Decision([slot % 2], [slot % 8])


TURNS = SMALL | {"array__rf_chains": 1, "slots": 60, "scheduler__name": Turns}
TURNS |= {"traffic__model": "full-buffer"}


@pytest.mark.parametrize(
    ("block", "delay", "period", "khz"),
    [(10, 4, None, 15), (1, 3, None, 30), (2, 5, None, 15), (1, 2, 5, 30)],
)
def test_rates_are_those_of_zero_forcing_by_hand_on_an_old_channel(block, delay, period, khz):
    settings = STALE | {"radio.subcarrier_khz": khz}
    every_slot = netsim.load_scenario(None, settings | {"channel.block_slots": 1})
    true = np.array([channel[0, :, 0] for channel in netsim.draw_channels(every_slot, range(200))])
    slots = np.arange(10, 200)
    old = true[slots - slots % (period or block) - delay]
    expected = literal.shannon(true[slots - slots % block], literal.precode("zf", old, 1000))
    late = {
        "channel.block_slots": block,
        "csi.delay_slots": delay,
        "csi.pilot_period_slots": period,
    }
    result = netsim.simulate(netsim.load_scenario(None, settings | late))
    data_share = 1 - 1 / 14 / period if period else 1
    np.testing.assert_allclose(result.users["throughput"], data_share * expected.mean(0), rtol=1e-3)


def test_in_block_fading_late_pilots_show_the_block_that_they_were_sent_in():
    settings = STALE | {"channel.fading": "block", "users.speed_mps": 0.0}
    prompt, late = (
        netsim.simulate(netsim.load_scenario(None, settings | {"csi.delay_slots": delay})).slots
        for delay in (0, 4)
    )
    same = np.isclose(prompt["throughput"], late["throughput"])
    assert list(same[10:]) == [slot % 10 >= 4 for slot in range(10, 200)]


@pytest.mark.parametrize("estimator", ["raw", "kalman"])
@pytest.mark.parametrize(("delay", "period"), [(3, None), (0, 5), (2, 5)])
def test_a_choice_of_beams_takes_effect_when_its_pilots_are_back(estimator, delay, period):
    late = {"csi__delay_slots": delay, "csi__pilot_period_slots": period}
    slots = run(TURNS, csi__estimator=estimator, **late).slots[10:]
    chosen_in = slots["slot"] - slots["slot"] % (period or 1) - delay
    assert [list(beams) for beams in slots["beams"]] == [[slot % 8] for slot in chosen_in]
    assert [list(users) for users in slots["users"]] == [[slot % 2] for slot in chosen_in]


def test_a_filter_lets_a_packet_go_before_its_pilots_are_back():
    light = SMALL | {"traffic__intensity": 0.01, "csi__delay_slots": 6, "csi__source": "exact"}
    raw, kalman = (
        run(light, csi__estimator=name).summary["mean_delay_ms"] for name in ("raw", "kalman")
    )
    assert kalman < 4 < raw


def test_a_fully_digital_cell_never_waits_for_pilots():
    link = STEADY_LINK | {"slots": 200, "traffic__intensity": 0.3}
    assert run(link, csi__delay_slots=7).slots["served"].equals(run(link).slots["served"])


@pytest.mark.parametrize(("name", "symbols"), [("igs", 1), ("ia-bs", 4)])
@pytest.mark.parametrize(("tdd", "downlink_slots"), [("D", 5), ("DDDDU", 4)])
def test_periodic_pilots_take_a_symbol_for_each_set_of_chains(name, symbols, tdd, downlink_slots):
    lone = SMALL | {"users__count": 1, "traffic__model": "full-buffer", "csi__source": "exact"}
    lone |= {"scheduler__name": name, "radio__tdd": tdd, "slots": 100}
    free, paid = (run(lone, csi__pilot_period_slots=period).summary for period in (None, 5))
    assert paid["throughput"] / free["throughput"] == pytest.approx(
        1 - symbols / 14 / downlink_slots
    )
    assert paid["mean_pilots"] == pytest.approx(4 * symbols / 5)


@pytest.mark.parametrize("link", ["shannon", "nr"])
@pytest.mark.parametrize("pairing", ["none", "greedy"])
def test_a_standing_decision_sends_nothing_to_empty_queues(link, pairing):
    light = SMALL | {"traffic__model": "poisson", "traffic__rate_mbps": 0.2, "link__model": link}
    light |= {"radio__bandwidth_mhz": 20, "scheduler__pairing": pairing}
    result = run(light, scheduler__period_slots=10)
    log = result.user_slots.pivot(index="slot", columns="user")
    assert not log["scheduled"][log["backlog"].shift() == 0].any().any()
    assert 0 < result.summary["utilisation"] < 1.2 * run(light).summary["utilisation"]


def test_periodic_pilots_within_a_fading_block_show_that_block():
    """Slots 7 and 14 have pilots. A lone user's beam is matched from then to the block's end."""
    settings = {"array__antennas": 4, "array__rf_chains": 4, "users__count": 1, "slots": 20}
    settings |= {"traffic__model": "full-buffer", "scheduler__name": "full-digital"}
    always, periodic = (
        run(settings, csi__pilot_period_slots=period).slots.throughput for period in (None, 7)
    )
    np.testing.assert_allclose((periodic / always)[[*range(10), *range(14, 20)]], 1 - 1 / 14 / 7)
