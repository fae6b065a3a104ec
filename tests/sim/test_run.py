import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netsim
from tests.runs import STEADY_LINK, run

FULL = {"traffic__model": "full-buffer"}


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(
    seed=st.integers(0, 100),
    slots=st.integers(1, 300),
    scheduler__name=st.sampled_from(["igs", "ia-bs", "round-robin", "rzf-greedy"]),
    scheduler__period_slots=st.sampled_from([1, 7]),
    phy__precoder=st.sampled_from(["rzf", "rzf-equal", "zf", "mrt", "wmmse"]),
    traffic__model=st.sampled_from(["bernoulli", "poisson", "on-off", "full-buffer"]),
    traffic__intensity=st.floats(0, 1),
    traffic__buffer_packets=st.sampled_from([None, 2]),
    traffic__deadline_ms=st.sampled_from([None, 3]),
    channel__model=st.sampled_from(["multipath", "clustered", "rich"]),
    csi__source=st.sampled_from(["exact", "estimated"]),
    csi__pilot_snr_db=st.sampled_from([None, 10]),
    users__antennas=st.integers(1, 2),
    users__speed_mps=st.sampled_from([0, 30]),
    array__rows=st.sampled_from([1, 4]),
    radio__snr_db=st.floats(-20, 80),
)
def test_bits_are_conserved(**scenario):
    result = run(**scenario)
    users, slots = result.users, result.slots
    np.testing.assert_allclose(
        users.arrived, users.served + users.dropped + users.backlog, rtol=1e-9
    )
    net = (slots.arrived - slots.served - slots.dropped).cumsum()
    np.testing.assert_allclose(slots.backlog, net, rtol=1e-9, atol=1e-9)
    assert (result.user_slots.served <= result.user_slots.allocated * (1 + 1e-6)).all()
    assert (result.user_slots.drop(columns="user") >= 0).all(axis=None)


def test_a_slot_serves_the_queue_it_found_and_then_takes_arrivals():
    slots = run(STEADY_LINK, traffic__intensity=1, slots=3).slots
    r_c = np.log2(1 + 400)
    np.testing.assert_allclose(slots.served, [0, r_c, r_c])
    np.testing.assert_allclose(slots.backlog, r_c)
    assert [len(users) for users in slots.users] == [0, 1, 1]


@pytest.mark.parametrize("name", ["igs", "rzf-greedy"])
def test_one_seed_gives_one_result_and_another_seed_or_drop_another(name):
    first, second = run(scheduler__name=name), run(scheduler__name=name)
    assert first.summary == second.summary
    pd.testing.assert_frame_equal(first.user_slots, second.user_slots, check_exact=True)
    assert run(scheduler__name=name, seed=2).summary != first.summary
    assert run(scheduler__name=name, drop=1).summary != first.summary


def test_schedulers_meet_the_same_users_arrivals_and_fading():
    igs, ia_bs = (run(scheduler__name=name, channel__path_loss=True) for name in ("igs", "ia-bs"))
    assert igs.users.gain_db.equals(ia_bs.users.gain_db)
    assert igs.user_slots.arrived.equals(ia_bs.user_slots.arrived)
    # With one user and every beam, the rate shows the fading and nothing else.
    alone = FULL | {"users__count": 1, "array__rf_chains": 16}
    igs, ia_bs = (run(**alone, scheduler__name=name).slots for name in ("igs", "ia-bs"))
    np.testing.assert_allclose(igs.allocated[1:], ia_bs.allocated[1:])
    assert igs.allocated[1:].round(9).nunique() == 40


@pytest.mark.slow
def test_estimated_csi_carries_95_percent_of_exact_csi_at_the_defaults():
    def carried(source):
        runs = [run({}, drop=drop, traffic__intensity=1, csi__source=source) for drop in range(3)]
        return sum(result.summary["throughput"] for result in runs)

    assert carried("estimated") >= 0.95 * carried("exact")


def test_the_estimate_starts_at_once_and_then_follows_its_period():
    errors = run(slots=700).slots.csi_error
    assert list(np.flatnonzero(errors.diff() != 0)) == [0, 20, 40, 80, 160, 200, 400, 600]
    assert errors.iloc[-1] < errors[0] / 5


def test_a_slow_estimator_loses_track_of_fast_users():
    def error(period):
        moving = {
            "users__speed_mps": 60,
            "csi__memory_slots": 100,
            "csi__sounding_period_slots": 10,
        }
        return run(**moving, csi__period_slots=period, slots=1500).summary["csi_error"]

    assert error(1000) > 1.5 * error(20)


def test_a_decision_stands_for_its_period():
    choices = run(scheduler__period_slots=5, traffic__intensity=1).slots.users.map(tuple)
    changes = np.flatnonzero(choices != choices.shift())
    assert len(changes) > 20
    assert not (changes % 5).any()


def test_two_antennas_are_two_streams_of_one_queue():
    rich = FULL | {"users__count": 1, "channel__model": "rich", "csi__source": "exact"}
    one, two = (run(**rich, users__antennas=count, users__receiver="separate") for count in (1, 2))
    assert len(two.users) == 1
    assert two.summary["mean_users"] == 2
    assert 1.4 < two.summary["throughput"] / one.summary["throughput"] < 2


@pytest.mark.parametrize("source", ["exact", "estimated"])
@pytest.mark.parametrize("name", ["igs", "round-robin"])
def test_a_second_antenna_does_not_cost_a_lightly_loaded_cell_its_traffic(name, source):
    summary = run(
        users__antennas=2, scheduler__name=name, csi__source=source, traffic__intensity=0.3
    ).summary
    assert summary["throughput"] == pytest.approx(summary["offered"], rel=0.03)


@pytest.mark.parametrize(("name", "sounded"), [("round-robin", 4), ("ia-bs", 16)])
def test_pilot_overhead_is_paid_for_each_beam_sounded(name, sounded):
    free, paid = (
        run(**FULL, scheduler__name=name, csi__pilot_overhead=share).summary["throughput"]
        for share in (0, 0.01)
    )
    assert paid / free == pytest.approx(1 - 0.01 * sounded)


def test_pilot_noise_misdirects_the_beam_as_theory_says():
    """Pure noise points anywhere, which keeps on average 1/4 of the power on 4 beams."""
    settings = (
        STEADY_LINK
        | FULL
        | {"array__antennas": 4, "array__rf_chains": 4, "channel__block_slots": 1}
    )
    rates = run(settings, csi__pilot_snr_db=-50, slots=4000).slots.allocated
    assert ((2**rates - 1) / 1000).mean() == pytest.approx(1 / 4, rel=0.05)


def test_a_codebook_gains_nothing_by_repeating_a_beam(tmp_path):
    settings = STEADY_LINK | FULL | {"array__antennas": 4, "slots": 20}
    beam = np.ones((4, 1)) / 2
    np.save(tmp_path / "once.npy", beam + 0j)
    np.save(tmp_path / "thrice.npy", np.repeat(beam, 3, axis=1) + 0j)
    once = run(settings, array__codebook=tmp_path / "once.npy")
    thrice = run(settings, array__codebook=tmp_path / "thrice.npy", array__rf_chains=3)
    sine = np.sin(np.radians(once.users.azimuth_deg[0]))
    gain = abs(np.exp(1j * np.pi * sine * np.arange(4)).mean()) ** 2
    assert thrice.summary["mean_beams"] == 3
    for result in (once, thrice):
        assert result.summary["throughput"] == pytest.approx(np.log2(1 + 1000 * gain))


def test_groups_have_their_own_traffic():
    groups = [{"name": "video", "count": 3, "intensity": 1}, {"count": 2, "intensity": [0, 1]}]
    users = run(traffic__groups=groups, traffic__intensity=0).users
    assert list(users.group) == ["video"] * 3 + ["group 2"] * 2 + ["others"] * 3
    np.testing.assert_allclose(users.offered / (np.log2(101) / 2), [1, 1, 1, 0, 1, 0, 0, 0])


def test_thinned_logs_average_the_full_ones_and_leave_the_summary_alone():
    full, thin = run(), run(record__slot_rows=60, record__user_rows=80)
    assert thin.summary == full.summary
    np.testing.assert_allclose(
        thin.slots.served, full.slots.groupby(full.slots.slot // 7).served.mean()
    )
    by_window = full.user_slots.groupby([full.user_slots.slot // 40, "user"]).backlog.mean()
    np.testing.assert_allclose(thin.user_slots.backlog, by_window, rtol=1e-5)
    assert run(record__user_rows=0).user_slots.empty


@pytest.mark.parametrize("name", ["igs", "ia-bs", "rzf-greedy"])
@pytest.mark.parametrize("pinned", [[0, 1, 2], [1]])
def test_a_user_without_a_channel_is_reported_and_never_scheduled(tmp_path, name, pinned):
    table = "user,power_db,phase_deg,azimuth_deg,zenith_deg,delay_s\n"
    table += "0,-90,0,10,90,0\n2,-95,0,-40,95,0\n"
    (tmp_path / "paths.csv").write_text(table)
    result = run(
        channel__model="file", channel__path=tmp_path / "paths.csv", channel__users=pinned,
        users__count=len(pinned), scheduler__name=name, csi__pilot_snr_db=20,
    )  # fmt: skip
    lost = result.users[~result.users.reachable]
    assert (list(lost.site_user), list(lost.scheduled_share)) == ([1], [0])
    assert result.summary["unreachable_users"] == 1
    assert np.isfinite(
        [result.summary[key] for key in ("throughput", "geomean_rate", "jain_index")]
    ).all()


def test_a_sweep_is_refused_with_the_way_out():
    with pytest.raises(netsim.InputError, match="netsim run"):
        run(sweep__drops=2)


def test_progress_counts_the_slots_that_are_done():
    done = []
    netsim.simulate(netsim.load_scenario(None, {"users.count": 2, "slots": 600}), done.append)
    assert done == [256, 512, 600]
