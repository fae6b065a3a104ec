"""Pairing against literal transcriptions and brute force, and in whole runs."""

import itertools
from functools import partial

import numpy as np
import pytest

import netsim
from netsim.channel.array import Codebook
from netsim.phy.offer import Offer
from netsim.phy.precoders import PRECODERS
from netsim.phy.transmitter import Transmitter
from netsim.scheduling.pairing import ranked
from netsim.scheduling.pairing import sus as semi_orthogonal
from netsim.scheduling.pairing.candidates import reporters
from netsim.scheduling.pairing.tableau import NONE, new_tableau, toggle, value_after
from netsim.scheduling.planner.rzf_greedy import RzfGreedy
from tests.drops import draw_channel, draw_weights
from tests.offers import known_of, offer_of_rows, paired
from tests.reference import precoders as literal
from tests.runs import SMALL, run

FAIR = SMALL | {
    "slots": 200,
    "channel__block_slots": 2,
    "csi__source": "exact",
    "traffic__model": "full-buffer",
    "scheduler__name": "round-robin",
    "scheduler__weights": "proportional-fair",
}
FORMS = {name: precoder.form for name, precoder in PRECODERS.items()}


def greedy(rows, weights, snr, most, form):
    return paired(ranked.greedy, offer_of_rows(rows, weights, snr, most), form=form)


def sus(rows, weights, snr, most, limit):
    return paired(semi_orthogonal.sus, offer_of_rows(rows, weights, snr, most), limit=limit)


def weighted_rate(channel, weights, users, precoder, snr=100):
    users, snr_db = list(users), 10 * np.log10(snr)
    rates = netsim.rates(channel[users], snr_db=snr_db, precoder=precoder, weights=weights[users])
    return weights[users] @ rates


def test_the_tableau_gives_rzfs_errors_after_any_moves_and_does_not_drift():
    rng, (users, beams, snr) = np.random.default_rng(0), (12, 16, 1e4)
    channel, weights = draw_channel(rng, users, beams), draw_weights(0, users)
    tableau = new_tableau(channel, np.zeros(users), weights, snr, FORMS["rzf-equal"], users, True)
    for move in range(20_000):
        toggle(tableau, rng.integers(users + beams))
        if move % 500 == 0:
            first, second = rng.choice(users + beams, 2, replace=False)
            held = tableau.held.copy()
            held[[first, second]] ^= True
            part = channel[held[:users]][:, held[users:]]
            errors = np.linalg.inv(np.eye(len(part)) + snr / users * part @ part.conj().T)
            sinrs = (1 / errors.diagonal().real - 1) * users / max(len(part), 1)
            expected = weights[held[:users]] @ np.log1p(sinrs)
            assert value_after(tableau, first, second) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("precoder", ["rzf", "rzf-equal", "zf", "wmmse"])
def test_greedy_is_near_the_best_set_of_users_in_each_subband(precoder):
    rng, weights = np.random.default_rng(1), draw_weights(1, 7) ** 2
    rows = np.array([draw_channel(rng, 7, 4) * rng.uniform(0.2, 2, (7, 1)) for _ in range(12)])
    chosen = greedy(rows, weights, 100.0, 4, FORMS[precoder])
    sets = [each for size in (1, 2, 3, 4) for each in itertools.combinations(range(7), size)]
    shares = [
        weighted_rate(channel, weights, users[users != NONE], precoder)
        / max(weighted_rate(channel, weights, each, precoder) for each in sets)
        for channel, users in zip(rows, chosen, strict=True)
    ]
    assert np.mean(shares) > 0.97


@pytest.mark.parametrize("threshold", [0.3, 0.6, 1.0])
def test_sus_is_the_published_algorithm_with_weights(threshold):
    channel, weights = draw_channel(np.random.default_rng(2), 30, 6), draw_weights(2, 30)
    chosen, candidates = [], list(range(30))
    while candidates and len(chosen) < 6:
        rests = channel - channel @ np.linalg.pinv(channel[chosen]) @ channel[chosen]
        scores = weights * np.log1p(100 / 6 * np.linalg.norm(rests, axis=1) ** 2)
        chosen.append(max(candidates, key=scores.__getitem__))
        last = rests[chosen[-1]]
        cosines = abs(channel @ last.conj()) / np.linalg.norm(channel, axis=1)
        near = cosines >= threshold * np.linalg.norm(last)
        candidates = [user for user in candidates if user not in chosen and not near[user]]
    found = sus(channel[None], weights, 100.0, 6, threshold)[0]
    assert found[found != NONE].tolist() == chosen


@pytest.mark.parametrize("snr_db", [-60, 0, 60, 120])
def test_twins_idle_users_and_empty_subbands_are_left_out(snr_db):
    rows = np.array([draw_channel(np.random.default_rng(3), 5, 4), np.zeros((5, 4))])
    rows[:, 1], rows[:, 2] = rows[:, 0], 0
    problem = rows, np.array([1.0, 0.9, 5.0, 0.0, 1.0]), 10 ** (snr_db / 10), 4
    for chosen in (sus(*problem, 0.9), *(greedy(*problem, form) for form in FORMS.values())):
        assert set(chosen[0]) - {NONE} in ({0}, {4}, {0, 4})
        assert set(chosen[1]) == {NONE}


def test_the_scheduled_report_first_and_then_the_most_promising():
    weights, snrs = np.array([1.0, 0, 1, 2, 1]), np.array([1.0, 9, 5, 2, 0.1])
    chosen = [reporters(weights, np.array([1, 4]), snrs, most).tolist() for most in (1, 2, 3, 9)]
    assert chosen == [[4], [3, 4], [2, 3, 4], [0, 2, 3, 4]]


@pytest.mark.parametrize(
    ("settings", "pilots", "reports"),
    [
        ({}, 4, 4),
        ({"scheduler__pairing": "greedy"}, 4, 8),
        ({"scheduler__pairing": "sus", "scheduler__max_reports": 6}, 4, 6),
        ({"scheduler__pairing": "greedy", "radio__tdd": "DU"}, 2, 4),
        ({"scheduler__name": "all-beam", "scheduler__max_reports": 6}, 16, 8),
        ({"scheduler__name": "ia-bs"}, 16, 8),
    ],
)
def test_pilots_and_reports_are_counted(settings, pilots, reports):
    summary = run(FAIR, slots=20, **settings).summary
    assert (summary["mean_pilots"], summary["mean_reports"]) == (pilots, reports)


def test_only_those_who_report_are_served():
    result = run(FAIR, slots=30, scheduler__pairing="greedy", scheduler__max_reports=2)
    assert result.user_slots.groupby("slot").scheduled.sum().max() == 2


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"phy__precoder": "wmmse"},
        {"users__antennas": 2},
        {"users__antennas": 2, "users__receiver": "separate", "scheduler__max_reports": 6},
        {"csi__pilot_snr_db": 40},
        {"radio__subbands": 3},
    ],
)
def test_pairing_raises_the_fair_rate_on_the_same_pilots(settings):
    plain, with_pairing = (
        run(FAIR, scheduler__pairing=pairing, **settings).summary for pairing in ("none", "greedy")
    )
    assert with_pairing["geomean_rate"] > 1.03 * plain["geomean_rate"]
    assert with_pairing["mean_pilots"] == plain["mean_pilots"]


def test_the_all_beam_search_is_near_the_best_beams_and_users():
    shares = []
    for seed in range(6):
        rng, weights = np.random.default_rng(seed), draw_weights(seed, 5)
        channel = draw_channel(rng, 5, 7) * rng.uniform(0.3, 2, (5, 1))
        users, beams = netsim.schedule(
            "all-beam", channel[..., None], weights, snr_db=20, rf_chains=3
        )
        every_beams, best = np.array(list(itertools.combinations(range(7), 3))), 0.0
        for size in (1, 2, 3):
            for each in map(list, itertools.combinations(range(5), size)):
                parts = channel[each][:, every_beams].transpose(1, 0, 2)
                rates = literal.shannon(parts, literal.precode("rzf", parts, 100))
                best = max(best, (rates @ weights[each]).max())
        shares.append(weighted_rate(channel[:, beams], weights, users, "rzf") / best)
    assert np.mean(shares) > 0.98


def test_the_all_beam_reference_starves_nobody_where_ia_bs_does():
    cell = {"channel__model": "clustered", "channel__path_loss": True, "users__count": 16}
    assert run(FAIR, scheduler__name="ia-bs", **cell).summary["starved_users"] > 0
    assert run(FAIR, scheduler__name="all-beam", **cell).summary["starved_users"] == 0


def test_rzf_greedy_gives_pairing_a_beam_that_several_users_share():
    """Of one chain's two beams, one has a lone user and the other four slightly weaker ones.

    The best of four Rayleigh fades is twice as strong on average, which only pairing can use.
    """
    factors = np.zeros((5, 2, 1), complex)
    factors[0, 0], factors[1:, 1] = 1.0, 0.9

    def beams(pairing):
        cell = netsim.Cell(5, 2, 1, 10.0, "rzf", True, np.random.default_rng(0), pairing=pairing)
        scheduler = RzfGreedy(cell)
        return {scheduler.decide(slot, np.ones(5), factors).beams[0] for slot in range(30)}

    assert (beams("none"), beams("greedy")) == ({0}, {1})


@pytest.mark.parametrize(
    ("name", "pairing"), [("rzf-greedy", "greedy"), ("igs", "sus"), ("all-beam", "none")]
)
def test_in_a_network_on_the_nr_link_subbands_have_their_own_users(name, pairing):
    result = run(
        slots=60,
        network__layout="hexagonal",
        network__sites=1,
        channel__model="uma",
        users__count=5,
        users__antennas=2,
        radio__subbands=3,
        radio__bandwidth_mhz=20,
        radio__tdd="DDSU",
        csi__delay_slots=2,
        link__model="nr",
        traffic__intensity=0.3,
        scheduler__name=name,
        scheduler__weights="m-lwdf",
        scheduler__pairing=pairing,
    )
    users = result.users
    assert users.served.gt(0).mean() > 0.8
    assert list(users.arrived) == pytest.approx(list(users.served + users.backlog))
    assert result.summary["mean_users"] <= 4 * 3 / 4
    assert result.summary["mean_reports"] <= 5 * 3 / 4


def test_the_transmitter_pairs_each_subband_on_the_chosen_beams_alone():
    """Each user has one subband and the third is dead."""
    channel = np.zeros((3, 2, 1, 2), complex)
    channel[0, 0, 0, 0] = channel[1, 1, 0, 1] = 1.0
    overlapping = Codebook(np.array([[1, 0.6, 0], [0, 0.8, 0], [0, 0, 1]], complex))
    for precoder in PRECODERS.values():
        transmitter = Transmitter(
            Offer(cells=1, subbands=3, users=2, layers=0, beams=2, streams=2, snr=100.0),
            precoder=precoder,
            pairing=partial(ranked.greedy, form=precoder.form),
            beams=overlapping,
            predicts=True,
        )
        transmitter.take(
            0, known_of(channel.swapaxes(0, 1)), np.arange(2), np.arange(2), np.ones(2)
        )
        sent = transmitter.precode()
        assert sent.chosen[0].tolist() == [[0, NONE], [1, NONE], [NONE, NONE]]
        # Unit gain on one beam and none on a neighbour at a cosine of 0.6 takes ‖h‖² = 1 / 0.8².
        assert sent.expected_sinr[0, :, 0] == pytest.approx([100 / 0.64, 100 / 0.64, 0])
