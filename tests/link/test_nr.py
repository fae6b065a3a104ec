"""Whole runs on the NR link."""

import itertools

import numpy as np
import pytest

import netsim
from netsim.link.frame import round_trips
from netsim.scheduling.registry import BUILT_IN
from netsim.sim.clock import Phase, Turn
from netsim.sim.results.gather import gather
from netsim.sim.start.simulation import Simulation
from tests.link.test_codes import rows
from tests.runs import SMALL, STEADY_LINK, run

NR = {"link__model": "nr", "radio__bandwidth_mhz": 10}
FULL = STEADY_LINK | NR | {"traffic__model": "full-buffer", "warmup_slots": 0}
FULL |= {"scheduler__initial_queue": 1}  # so that slot 0 is used
ELEMENTS = 52 * 144 / 10_000  # for each Hz and second


def started(base, **settings):
    overrides = {name.replace("__", "."): value for name, value in (base | settings).items()}
    return Simulation(netsim.load_scenario(None, overrides))


def driven(expected_db, true_db, **settings):
    """One user, whose expected and true SINR in each slot are given."""
    simulation = started(FULL, slots=len(true_db), **settings)
    env = simulation.world.env

    def steering():
        for slot, (expected, true) in enumerate(10 ** (np.c_[expected_db, true_db] / 10)):
            yield Turn(env, slot, Phase.PRECODE)
            simulation.stations.sent.expected_sinr[:] = expected
            yield Turn(env, slot, Phase.RECEIVE)
            simulation.sinr[:] = true

    env.process(steering())
    env.run(until=len(true_db))
    return gather(simulation)


def longest_run(flags):
    return max(len(list(group)) if flag else 0 for flag, group in itertools.groupby(flags))


def test_a_steady_links_goodput_is_sionnas_and_under_shannons():
    cases, slots = rows("goodput-table-2"), 300
    snrs_db = np.repeat([case.snr_db for case in cases], slots)
    result = driven(snrs_db, snrs_db, link__harq="none", link__outer_loop=False)
    goodput = result.slots.throughput.to_numpy().reshape(-1, slots).mean(axis=1) / ELEMENTS
    assert (goodput < np.log2(1 + 10 ** (snrs_db[::slots] / 10))).all()
    judged = [0 <= case.snr_db <= 24 for case in cases]
    for source in ("sionna", "decoder"):
        share = goodput[judged].sum() / sum(np.array([getattr(c, source) for c in cases])[judged])
        print(f"{source}: {share:.4f}")
        assert share == pytest.approx(1, abs=0.03)


def test_the_peak_rate_is_that_of_ts_38_306():
    """Its formula, for one layer on 273 resource blocks, with 2 symbols of overhead."""
    summary = run(
        FULL, radio__bandwidth_mhz=100, radio__subcarrier_khz=30, radio__tdd="DDDSU",
        radio__subbands=4, radio__snr_db=40, slots=100,
    ).summary  # fmt: skip
    symbols_a_second = 2000 * (3 * 12 + 8) / 5
    peak_mbps = 1e-6 * 8 * 948 / 1024 * 273 * 12 * symbols_a_second
    assert summary["throughput_mbps"] == pytest.approx(peak_mbps, rel=0.015)
    assert (summary["mean_mcs"], summary["bler"]) == (27, 0)


@pytest.mark.parametrize("symbols", [3, 6, 13])
def test_a_special_slot_carries_its_own_symbols_less_the_overhead(symbols):
    result = run(
        FULL, radio__bandwidth_mhz=100, radio__subcarrier_khz=30, radio__tdd="DDDDDDDSUU",
        radio__special_symbols=symbols, radio__snr_db=60, slots=10,
    )  # fmt: skip
    peak_mbps = 2e-3 * 8 * 948 / 1024 * 273 * 12 * np.array([12] * 7 + [symbols - 2, 0, 0])
    np.testing.assert_allclose(100 * result.slots.throughput, peak_mbps, rtol=0.016)


@pytest.mark.parametrize(
    "target",
    [pytest.param(0.02, marks=pytest.mark.slow), pytest.param(0.1, marks=pytest.mark.slow), 0.3],
)
def test_the_outer_loop_holds_its_target_under_stale_csi_and_bursty_interference(target):
    rng, slots = np.random.default_rng(0), 6000
    tones = np.exp(2j * np.pi * (np.outer(np.arange(slots), rng.uniform(-0.02, 0.02, 16))))
    faded_db = 20 + 20 * np.log10(abs(tones @ np.exp(2j * np.pi * rng.random(16))) / 4)
    bursts_db = 8 * np.repeat(rng.random(slots // 10) < 0.3, 10)
    sinrs = np.roll(faded_db, 4), faded_db - bursts_db
    closed, opened = (
        driven(*sinrs, link__target_bler=target, link__outer_loop=loop).summary["bler"]
        for loop in (True, False)
    )
    print(f"{closed:.3f} with the loop, {opened:.3f} without")
    assert closed == pytest.approx(target, abs=0.02)
    assert opened > target + 0.1


def test_a_drop_after_a_long_spell_at_the_top_brings_no_long_run_of_failures():
    """The base station learns of it one slot late."""
    true_db = np.repeat([35, 15], [2000, 60])
    result = driven(np.r_[35, true_db[:-1]], true_db, link__harq="none")
    failed = (result.slots.throughput == 0).to_numpy()
    print(longest_run(failed[2000:2010]), longest_run(failed))
    assert not failed[:2000].any()
    assert failed[2000]
    assert longest_run(failed) <= 4  # the feedback's round trip


def test_an_outage_leaves_no_margin_behind():
    sinr_db = np.repeat([15, -20, 15], [10, 2000, 10])
    rates = driven(sinr_db, sinr_db, link__harq="none").slots.throughput.to_numpy()
    assert not rates[10:-10].any()
    assert rates[-10:].max() >= rates[:10].min() > 0


@pytest.mark.parametrize(
    ("harq", "shortfall_db", "tries"),
    [("chase", 2.5, 2), ("chase", 4.5, 3), ("chase", 5.9, 4), ("ir", 5.9, 2), ("chase", 8, None)],
)
def test_a_block_takes_the_tries_that_its_shortfall_needs(harq, shortfall_db, tries):
    """n tries under chase combining make up 10 log10 n dB."""
    settings = {"link__harq": harq, "link__outer_loop": False, "link__harq_processes": 1}
    result = driven(np.full(480, 15), np.full(480, 15 - shortfall_db), **settings)
    summary = result.summary
    assert summary["bler"] == 1
    assert summary["retransmissions"] == pytest.approx((tries or 4) - 1, abs=0.15)
    assert summary["residual_bler"] == (tries is None)
    assert summary["utilisation"] == 1 / 4  # one process, and a round trip of four slots


@pytest.mark.parametrize("measured", [1, 4, 9, 30])
def test_no_block_of_the_warm_up_is_in_a_tally(measured):
    """Every try fails, and four blocks take turns: each is given up 12 slots after its first."""
    slots, warmup = 9 + measured, 9
    settings = {"link__outer_loop": False, "warmup_slots": warmup, "link__harq": "chase"}
    summary = driven(np.full(slots, 25), np.zeros(slots), **settings).summary
    firsts = np.array([slot for slot in range(warmup, slots) if slot % 16 < 4])
    tries = np.minimum((slots - 1 - firsts) // 4 + 1, 4)
    expected = [(tries - 1).mean(), (tries == 4).mean()] if len(firsts) else [np.nan] * 2
    np.testing.assert_allclose([summary["retransmissions"], summary["residual_bler"]], expected)


@pytest.mark.parametrize(
    ("mhz", "khz", "blocks"), [(3, 15, 15), (35, 15, 188), (45, 30, 119), (35, 60, 44)]
)
def test_the_later_releases_carriers_have_their_peak_rates(mhz, khz, blocks):
    summary = run(
        FULL, radio__bandwidth_mhz=mhz, radio__subcarrier_khz=khz, radio__snr_db=60, slots=10
    ).summary
    peak_mbps = 1e-3 * 8 * 948 / 1024 * blocks * 144 * khz / 15
    assert summary["throughput_mbps"] == pytest.approx(peak_mbps, rel=0.016)


def test_feedback_follows_the_pattern():
    assert round_trips("D", 4) == [8]
    assert round_trips("DDDSU", 2)[:4] == [5, 4, 4, 7]
    assert round_trips("DDDDDDDSUU", 1)[:8] == [8, 7, 6, 5, 4, 3, 2, 2]


@pytest.mark.parametrize(
    ("tdd", "first_try", "second_try"),
    [("D", [2], [6]), ("DDDSU", [2, 2, 2, 3, 2], [6, 6, 9, 8, 7])],
)
def test_a_lone_packets_delay_follows_from_the_pattern_and_the_error_rate(
    tdd, first_try, second_try, tmp_path
):
    """The delays are worked out by hand, for an arrival at the start of each slot of the pattern.

    In DDDSU, a packet of slot 2 goes in the special slot 3, is answered in the next special slot,
    8, and goes again in slot 10.
    """
    (tmp_path / "lone.csv").write_text("time_ms,bytes\n0,32\n11,32\n")
    trace = {"traffic__model": "trace", "traffic__path": str(tmp_path / "lone.csv")}
    slots = 11_000
    true_db = 15 - 3 * (np.random.default_rng(0).random(slots) < 0.25)
    result = driven(
        np.full(slots, 14.5), true_db, **trace, traffic__random_start=False, radio__tdd=tdd,
        link__outer_loop=False,
    )  # fmt: skip
    bler = result.summary["bler"]
    assert bler == pytest.approx(0.25, abs=0.04)
    assert set(result.delays.delay_ms) == {*first_try, *second_try}
    predicted = (1 - bler) * np.mean(first_try) + bler * np.mean(second_try)
    assert result.summary["mean_delay_ms"] == pytest.approx(predicted, rel=0.02)


@pytest.mark.parametrize(
    "settings",
    [
        {"link__harq": "ir", "traffic__deadline_ms": 6, "radio__tdd": "DDDSU"},
        {"link__harq": "chase", "traffic__buffer_packets": 20, "radio__subbands": 3},
        {"link__harq": "none", "link__harq_processes": 2, "scheduler__period_slots": 5},
        {"link__max_transmissions": 2, "traffic__deadline_ms": 9, "users__antennas": 2},
    ],
)
def test_bits_and_packets_are_conserved(settings):
    result = run(
        SMALL | NR | settings, traffic__model="poisson", traffic__packet_bytes=700,
        traffic__rate_mbps=6, link__target_bler=0.4, csi__delay_slots=3, warmup_slots=0,
        scheduler__name="round-robin",
    )  # fmt: skip
    users, log = result.users, result.user_slots
    np.testing.assert_allclose(users.arrived, users.served + users.dropped + users.backlog)
    packets = users.delivered_packets + users.dropped_packets + users.undelivered_packets
    np.testing.assert_allclose(packets * 700 * 8, users.arrived * 1e4)
    assert (users.delivered_packets * 700 * 8 <= users.served * 1e4 + 1e-3).all()
    assert (log.served <= log.allocated * (1 + 1e-6)).all()
    assert result.summary["bler"] > 0.2
    assert result.delays.delay_ms.max() <= settings.get("traffic__deadline_ms", np.inf)


def test_a_plug_in_gets_its_retransmissions_through(tmp_path):
    (tmp_path / "own.py").write_text(
        "import numpy as np, netsim\n"
        "class Longest:\n"
        "    csi = 'statistical'\n"
        "    def __init__(self, cell): pass\n"
        "    def decide(self, slot, weights, factors):\n"
        "        user = weights.argmax()\n"
        "        return netsim.Decision([user], [(abs(factors[user]) ** 2).sum(1).argmax()])\n"
    )
    summary = run(
        SMALL | NR, scheduler__name=f"{tmp_path / 'own.py'}:Longest", traffic__model="poisson",
        traffic__rate_mbps=1, traffic__packet_bytes=3000, csi__delay_slots=2, slots=2000,
    ).summary  # fmt: skip
    assert summary["retransmissions"] > 0.05
    assert summary["throughput"] == pytest.approx(summary["offered"], rel=0.02)


def test_implementation_loss_is_a_shift_of_the_sinr():
    lossy, weaker = (
        run(FULL, radio__snr_db=snr_db, link__loss_db=loss_db, radio__subbands=2, slots=200).summary
        for snr_db, loss_db in ((37, 20), (17, 0))
    )
    assert lossy["throughput"] == pytest.approx(weaker["throughput"])


def test_an_unfinished_file_counts_with_its_decoded_bits():
    """The first file is in pieces at the end, and those behind it have got nothing."""
    result = run(
        STEADY_LINK | NR, traffic__model="ftp", traffic__packet_bytes=10**8, slots=500,
        traffic__rate_mbps=1e4, radio__snr_db=15, link__target_bler=0.5,
    )  # fmt: skip
    arrivals = result.slots.slot[result.slots.arrived > 0]
    files = result.summary["undelivered_packets"] - (arrivals.max() == 499)
    mbps = 10 * result.users.served[0] / (499 - arrivals.min())
    assert 0.99 < result.summary["perceived_mbps"] / (mbps / files) < 1


def test_a_slot_that_is_all_pilots_carries_no_block():
    summary = run(FULL, csi__pilot_overhead=1, slots=20).summary
    assert summary["throughput"] == 0
    assert np.isnan(summary["bler"])


def test_shannons_link_has_no_blocks():
    summary = run(STEADY_LINK, slots=20).summary
    assert np.isnan([summary["mean_mcs"], summary["bler"], summary["retransmissions"]]).all()


@pytest.mark.parametrize(
    ("settings", "cure"),
    [
        ({}, "from 3, 5, 10, .*, 35, 40, 45, 50; or set radio.subcarrier_khz to 30 or 60 or 120"),
        ({"radio.bandwidth_mhz": 7, "radio.subcarrier_khz": 120}, r"from 50, 100, 200, 400\."),
        ({"radio.bandwidth_mhz": 5, "radio.subbands": 26}, "only 25 resource blocks"),
        ({"radio.bandwidth_mhz": 5, "radio.tdd": "DS", "link.data_symbols": 4}, "more than 4"),
        (
            {"radio.bandwidth_mhz": 5, "radio.tdd": "DS", "radio.special_symbols": 2},
            "raise radio.sp",
        ),
    ],
)
def test_a_carrier_that_nr_lacks_is_refused_with_the_choices(settings, cure):
    with pytest.raises(netsim.InputError, match=cure):
        netsim.load_scenario(None, {"link.model": "nr"} | settings)


@pytest.mark.parametrize(
    ("speed_mps", "subbands"), [(1.5, 4), pytest.param(4, 1, marks=pytest.mark.slow)]
)
def test_the_outer_loop_holds_its_target_in_a_network(speed_mps, subbands):
    """CSI is 5 to 10 ms old, and the other sectors send in bursts.

    At the higher speed the precoder is all but blind, and many blocks fail even at the lowest MCS,
    which no loop can mend.
    """
    simulation = started(
        NR, network__layout="hexagonal", network__sites=1, channel__model="uma", users__count=3,
        users__speed_mps=speed_mps, radio__subbands=subbands, radio__tx_power_dbm=46,
        array__antennas=8, array__rf_chains=2, array__element="3gpp", channel__block_slots=5,
        csi__delay_slots=5, csi__source="exact", scheduler__name="round-robin", slots=3000,
        traffic__model="ftp", traffic__packet_bytes=20_000, traffic__rate_mbps=3, warmup_slots=0,
    )  # fmt: skip
    tallies = []  # once the offsets have settled
    for slot in range(1500, 3001):
        simulation.world.env.run(until=slot)
        tallies.append(simulation.link_tallies.blocks.copy())
    blocks, mcs, errors = (
        np.diff(np.array(tallies)[n], axis=0) for n in ("blocks", "mcs", "errors")
    )
    overall, above_lowest = errors.sum() / blocks.sum(), errors[mcs > 0].mean()
    print(f"{overall:.3f} of all blocks, {above_lowest:.3f} above the lowest MCS")
    assert above_lowest == pytest.approx(0.1, abs=0.02)
    assert speed_mps > 2 or overall == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize("name", sorted(BUILT_IN.keys() - {"dirty-paper"}))
def test_every_scheduler_gets_its_retransmissions_through(name):
    result = run(
        NR, array__antennas=6, array__rf_chains=2, users__count=3, scheduler__name=name, slots=300,
        traffic__model="poisson", traffic__rate_mbps=3, traffic__packet_bytes=2000,
        csi__delay_slots=3, csi__source="exact",
    )  # fmt: skip
    assert result.summary["retransmissions"] > 0.05
    assert result.users.backlog.sum() < 0.1 * result.users.served.sum()
