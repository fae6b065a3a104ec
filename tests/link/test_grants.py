"""What the NR link grants: one rank per user, and only the subbands that a queue needs."""

import itertools

import numpy as np
import pytest

import netsim
from netsim.phy.precoders import PRECODERS
from netsim.phy.ranks import layers_of, trimmed
from netsim.scheduling.pairing.ranked import greedy
from netsim.scheduling.pairing.sus import sus
from netsim.sim.clock import Phase, Turn
from netsim.sim.results.gather import gather
from tests.link.test_nr import NR, started
from tests.offers import offer_of_rows, paired
from tests.runs import STEADY_LINK, run

CELL = NR | {
    "array__antennas": 16, "array__rf_chains": 8, "users__count": 4, "users__antennas": 4,
    "radio__subbands": 6, "channel__model": "uma", "channel__block_slots": 2, "slots": 16,
    "csi__source": "exact", "radio__snr_db": 25, "traffic__model": "full-buffer",
    "scheduler__name": "round-robin", "scheduler__weights": "proportional-fair",
}  # fmt: skip
VOICE = STEADY_LINK | {
    "link__model": "nr", "radio__subcarrier_khz": 30, "radio__snr_db": 60, "radio__subbands": 16,
    "users__count": 100, "traffic__model": "poisson", "traffic__packet_bytes": 40,
    "traffic__rate_mbps": 0.016, "traffic__deadline_ms": 20, "scheduler__weights": "m-lwdf",
    "scheduler__pairing": "greedy", "slots": 200, "warmup_slots": 0,
}  # fmt: skip


def watched(base, **settings):
    """The layers that carry data, as (downlink slots, users, subbands), and the result."""
    simulation = started(base, **settings)
    env, sent, seen = simulation.world.env, simulation.stations.sent, []
    users = np.arange(len(simulation.world.flows))[:, None, None, None]

    def watching():
        for slot in simulation.world.time.downlink():
            yield Turn(env, slot, Phase.RECEIVE)
            seen.append(((sent.users == users) & (sent.expected_sinr >= 1e-3)).sum(axis=(1, 3)))

    env.process(watching())
    env.run(until=simulation.scenario.slots)
    return np.array(seen), gather(simulation)


def assert_one_rank(layers):
    ranks = layers.max(axis=2, keepdims=True)
    assert ((layers == 0) | (layers == ranks)).all()
    assert 1 < ranks.max() <= 4


@pytest.mark.parametrize("pairing", ["none", "greedy", "sus"])
@pytest.mark.parametrize("precoder", sorted(PRECODERS))
def test_a_user_has_one_rank_in_a_slot(pairing, precoder):
    assert_one_rank(watched(CELL, scheduler__pairing=pairing, phy__precoder=precoder)[0])


@pytest.mark.parametrize(
    "settings",
    [
        {"csi__pilot_snr_db": 25, "users__count": 1},
        {"csi__pilot_snr_db": 15, "csi__estimator": "lmmse", "scheduler__pairing": "greedy"},
        {"scheduler__name": "all-beam", "radio__tdd": "DSU"},
        {"scheduler__pairing": "greedy", "traffic__model": "poisson", "traffic__rate_mbps": 15},
        {"scheduler__pairing": "sus", "traffic__model": "poisson", "phy__precoder": "wmmse"},
        {"scheduler__pairing": "greedy", "network__layout": "hexagonal", "network__sites": 1},
    ],
)
def test_it_has_one_where_options_meet(settings):
    assert_one_rank(watched(CELL | settings)[0])


def test_shannons_link_leaves_the_rank_free():
    simulation = started(CELL, link__model="shannon", scheduler__pairing="greedy")
    simulation.world.env.run(until=4)
    counts = (simulation.stations.sent.users[0, ..., None] == np.arange(4)).sum(axis=1)
    assert any(len(set(each) - {0}) > 1 for each in counts.T)


@pytest.mark.parametrize("pairing", ["none", "greedy", "sus"])
def test_separate_antennas_put_at_most_four_layers_in_a_block(pairing):
    layers, result = watched(
        CELL, users__count=1, users__antennas=8, users__receiver="separate", radio__snr_db=70,
        channel__model="rich", scheduler__pairing=pairing, scheduler__sus_threshold=0.9,
    )  # fmt: skip
    assert (layers == 4).all()
    peak_mbps = 4 * 1e-3 * 8 * 948 / 1024 * 52 * 144
    assert result.summary["throughput_mbps"] == pytest.approx(peak_mbps, rel=0.015)


@pytest.mark.parametrize("pairing", ["none", "greedy"])
@pytest.mark.parametrize("antennas", [1, 4])
def test_max_layers_limits_a_cell_in_each_subband(pairing, antennas):
    layers, result = watched(
        CELL, link__max_layers=3, users__count=8, users__antennas=antennas, channel__model="rich",
        scheduler__pairing=pairing, channel__block_slots=100,
    )  # fmt: skip
    assert layers.sum(axis=1).max() == 3
    assert (result.users.throughput > 0).all()


def test_a_rank_is_the_mean_over_the_subbands_that_chose_the_user():
    owners = np.array([7, 3, 5] * 3)
    chosen = np.array([[0, 3, 6, 1], [0, 3, -1, -1], [0, 1, -1, -1], [1, 4, -1, -1]])
    expected = [[0, 3, -1, -1], [1, -1, -1, -1], [2, -1, -1, -1]]
    layers = np.zeros((3, 4), np.int64)
    assert not layers_of(chosen, owners, layers)
    assert layers.tolist() == expected
    assert layers_of(np.array([[0, 3, 1], [3, 6, -1]]), owners, layers)


@pytest.mark.parametrize(
    ("last", "kept"), [(3.0, [[0, 2, 1], [1, -1, -1]]), (500.0, [[2, 1, -1], [0, 1, -1]])]
)
def test_a_user_keeps_the_rank_that_leaves_it_more(last, kept):
    """Rows 0 and 2 are one user's, and its row 2 is switched off in the second subband."""
    chosen, sinr = np.array([[0, 2, 1]] * 2), np.array([[10, 20, 1], [last, 0, 1]])
    assert trimmed(chosen, sinr, np.array([4, 9, 4]))
    assert chosen.tolist() == kept


def test_pairing_by_rank_comes_near_the_best_set_of_users():
    """Against every set of whole users, under RZF with equal powers."""
    rng, precoder, shares = np.random.default_rng(0), PRECODERS["rzf-equal"], []
    layers = np.array([[0, -1, -1], [1, 2, -1], [3, 4, 5], [6, 7, -1], [8, -1, -1]])
    users = [own[own >= 0] for own in layers]
    layers = np.pad(layers, ((0, 4), (0, 0)), constant_values=-1)
    sets = [np.concatenate(s) for n in (1, 2, 3, 4) for s in itertools.combinations(users, n)]

    def rate(rows, weights):
        inverse = np.linalg.inv(np.eye(len(rows)) + 30 / len(rows) * rows @ rows.conj().T)
        return -weights @ np.log(inverse.diagonal().real)

    for _ in range(30):
        rows = rng.normal(size=(1, 9, 6, 2)) @ [1, 1j] / np.sqrt(12)
        weights = np.repeat(rng.uniform(0.3, 1, 5), [1, 2, 3, 2, 1])
        given = offer_of_rows(rows, weights, 30.0, 6), layers
        for [chosen] in (
            paired(sus, *given, limit=0.7),
            paired(greedy, *given, form=precoder.form),
        ):
            assert all(np.isin(own, chosen).sum() in (0, len(own)) for own in users)
        best = max(rate(rows[0, s], weights[s]) for s in sets if len(s) <= 6)
        shares.append(rate(rows[0, chosen[chosen >= 0]], weights[chosen[chosen >= 0]]) / best)
    assert np.mean(shares) > 0.97


@pytest.mark.parametrize("pairing", ["greedy", "sus"])
def test_small_packets_share_the_band(pairing):
    """2.5 packets arrive per slot, and each takes one of 16 subbands in the next."""
    summary = run(VOICE, scheduler__pairing=pairing).summary
    assert (summary["loss_ratio"], summary["mean_delay_ms"]) == (0, 0.5)
    assert summary["utilisation"] == pytest.approx(2.5 / 16, rel=0.12)
    subband_bits = 273 / 16 * 144 * 8 * 948 / 1024
    assert summary["padding_share"] == pytest.approx(1 - 320 / subband_bits, abs=0.001)


@pytest.mark.parametrize(
    ("settings", "size", "subbands"),
    [
        ({}, 1600, 1),
        ({}, 1800, 2),
        ({}, 4000, 3),
        ({"csi__pilot_overhead": 0.5}, 1000, 2),
        ({"radio__tdd": "S", "radio__special_symbols": 6}, 1000, 2),
        ({"link__mcs_table": 1}, 1600, 2),
    ],
)
def test_a_packet_takes_the_subbands_that_hold_it(settings, size, subbands):
    """At the highest MCS, a subband of 13 resource blocks holds about 1,730 bytes."""
    layers, result = watched(
        STEADY_LINK | NR | settings, radio__snr_db=60, radio__subbands=4, slots=12, warmup_slots=0,
        scheduler__pairing="greedy", traffic__packet_bytes=size, traffic__rate_mbps=size * 8e-3,
    )  # fmt: skip
    assert (layers[1:].sum(axis=(1, 2)) == subbands).all()
    assert result.summary["mean_delay_ms"] == 1


def test_a_full_buffer_gets_the_rest_of_the_band():
    groups = [{"count": 1, "model": "full-buffer", "priority": 1e-6}]
    layers, result = watched(VOICE, users__count=41, traffic__groups=groups, slots=60)
    assert (layers[1:].sum(axis=1) == 1).all()
    assert layers[:, 1:].sum(axis=2).max() == 1
    assert result.summary["mean_delay_ms"] == 0.5


def test_a_retransmission_takes_the_size_of_its_first_try():
    """Every first try fails. Four slots later far more data waits, but the block is as it was."""
    simulation = started(
        STEADY_LINK | NR, radio__snr_db=60, radio__subbands=4, scheduler__pairing="greedy",
        traffic__packet_bytes=2500, traffic__rate_mbps=20, link__harq_processes=1, slots=7,
    )  # fmt: skip
    env, used = simulation.world.env, []

    def jamming():
        for slot in range(7):
            yield Turn(env, slot, Phase.RECEIVE)
            used.append(int((simulation.stations.sent.users >= 0).sum()))
            simulation.sinr[:] = 0

    env.process(jamming())
    env.run(until=7)
    assert used == [0, 2, 0, 0, 0, 2, 0]


def test_a_small_packet_goes_in_its_users_best_subband():
    settings = {"users__count": 1, "users__antennas": 1, "array__antennas": 1, "slots": 20}
    simulation = started(
        CELL | settings, array__rf_chains=1, scheduler__pairing="greedy", radio__snr_db=50,
        traffic__model="bernoulli", traffic__packet_bytes=10, traffic__rate_mbps=0.08,
    )  # fmt: skip
    for slot in range(2, 20):
        simulation.world.env.run(until=slot)
        best = abs(simulation.world.air.channel).reshape(6).argmax()
        assert list(np.flatnonzero(simulation.stations.sent.users >= 0)) == [best]


def test_pairing_among_too_many_users_is_refused_with_the_key():
    crowd = {"slots": 3, "array.antennas": 8, "array.rf_chains": 4, "users.count": 40_000}
    crowd |= {"scheduler.pairing": "greedy", "traffic.model": "full-buffer"}
    with pytest.raises(netsim.InputError, match=r"pairing among 40,000 .* scheduler\.max_reports"):
        netsim.load_scenario(None, crowd)
    for cure in ({"scheduler.max_reports": 100}, {"scheduler.pairing": "sus"}):
        netsim.load_scenario(None, crowd | cure)
