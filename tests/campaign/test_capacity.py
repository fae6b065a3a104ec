"""The verdict and the search, on links whose capacity has a closed form."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import exp1
from scipy.stats import norm

import netsim
from netsim.campaign import capacity
from netsim.campaign.session import open_session
from tests.campaign.tiny import inline, tiny

LINK = {
    "slots": 500,
    "array__antennas": 1,
    "array__rf_chains": 1,
    "users__count": 1,
    "channel__paths": 1,
    "channel__fixed_los": True,
    "radio__snr_db": 10,
    "traffic__model": "poisson",
    "record__user_rows": 0,
}
RAYLEIGH = {"channel__fixed_los": False, "channel__block_slots": 1}
CONSTANT_RATE = math.log2(1 + 10)
ERGODIC_RATE = math.exp(1 / 10) * exp1(1 / 10) / math.log(2)
PACKET = math.log2(1 + 0.4 * 10)


def find(folder, max_delay_ms=None, **changes):
    scenario = capacity.without_loads(tiny(**LINK | changes))
    points = capacity.plan_searches(scenario, max_delay_ms)
    with inline(), open_session(folder) as session:
        return capacity.find_capacity(session, scenario, points, max_delay_ms), session.tally


@pytest.mark.parametrize(
    ("fading", "rate"),
    [({}, CONSTANT_RATE), pytest.param(RAYLEIGH, ERGODIC_RATE, marks=pytest.mark.slow)],
)
@pytest.mark.parametrize("load", [0.85, 1.2])
def test_the_verdict_turns_at_the_link_s_rate(fading, rate, load):
    for drop in range(2):
        changes = {"slots": 2000, "drop": drop, "traffic__intensity": load * rate / PACKET}
        summary = netsim.simulate(tiny(**LINK | fading | changes)).summary
        assert (summary["stable"], summary["overloaded"]) == (load < 1, load > 1)


@pytest.mark.parametrize(
    ("fading", "rate"),
    [({}, CONSTANT_RATE), pytest.param(RAYLEIGH, ERGODIC_RATE, marks=pytest.mark.slow)],
)
def test_the_interval_holds_the_link_s_rate(tmp_path, fading, rate):
    found, _ = find(tmp_path, **fading, sweep__traffic__intensity=[0.1, 0.2])
    assert len(found) == 5
    for unit, exact in {"capacity": rate, "capacity_mbps": 100 * rate}.items():
        mean, half_width, _ = capacity.capacity_interval(found[unit])
        assert abs(mean - exact) <= half_width < 0.06 * exact
    assert found.intensity.mean() == pytest.approx(rate / PACKET, rel=0.07)
    assert find(tmp_path, **fading)[1].made == 0


@pytest.mark.slow
def test_two_unequal_users_share_the_time(tmp_path):
    """Loads λ fit if Σ λ_n / r_n ≤ 1."""
    cell = {"users__count": 2, "channel__path_loss": True, "traffic__intensity": [0.2, 0.8]}
    cell |= {"scheduler__name": "igs", "traffic__packet_bytes": 1000}
    found, _ = find(tmp_path, **cell, sweep__drops=3)
    for drop, estimate in zip(found["drop"], found.capacity, strict=True):
        gain_db = netsim.simulate(tiny(**LINK | cell | {"drop": drop, "slots": 2})).users.gain_db
        rates = np.log2(1 + 10 * 10 ** (gain_db / 10))
        assert estimate == pytest.approx(1 / (np.array([0.2, 0.8]) / rates).sum(), rel=0.02)


def test_a_delay_limit_lowers_the_capacity(tmp_path):
    found, _ = find(tmp_path, 2.0, traffic__eta=0.999, slots=500, sweep__drops=1)
    assert found.limit[0] == "delay" and 0.5 < found.capacity[0] / CONSTANT_RATE < 0.8


@pytest.mark.slow
def test_a_delay_limit_meets_the_discrete_m_d_1_queue(tmp_path):
    """With a packet a slot served, the mean delay is 1 + ρ / (2 (1 − ρ)): 2 slots at ρ = 2/3."""
    found, _ = find(tmp_path, 2.0, traffic__eta=0.999, slots=1000, sweep__drops=4)
    assert set(found.limit) == {"delay"}
    assert found.capacity.mean() == pytest.approx(2 / 3 * CONSTANT_RATE, rel=0.06)


def test_a_search_starts_from_a_load_at_which_no_file_arrives(tmp_path):
    ftp = {"traffic__model": "ftp", "traffic__rate_mbps": 2, "traffic__packet_bytes": 100_000}
    found, _ = find(tmp_path, **ftp, sweep__drops=1)
    assert found.capacity[0] == pytest.approx(CONSTANT_RATE, rel=0.05)
    assert 2 * found.load_scale[0] == pytest.approx(found.capacity_mbps[0])


@pytest.mark.slow
def test_bursts_that_leave_the_link_idle_do_not_lower_its_capacity(tmp_path):
    found, _ = find(tmp_path, traffic__model="on-off", traffic__rate_mbps=100, sweep__drops=3)
    np.testing.assert_allclose(found[["capacity", "load_scale"]], CONSTANT_RATE, rtol=0.01)


@pytest.mark.slow
def test_xr_s_capacity_is_where_its_deadline_cuts_one_percent_off_the_frames(tmp_path):
    """Nine whole slots lie within a frame's 10 ms. Its size is normal, and deviates by 10.5%."""

    def lost_share(load):
        room = (CONSTANT_RATE * 9 / (load * 1000 / 60) - 1) / 0.105
        return 0.105 * (norm.pdf(room) - room * norm.sf(room))

    exact = brentq(lambda load: lost_share(load) - 0.01, 0.1, CONSTANT_RATE)
    found, _ = find(tmp_path, traffic__model="xr", slots=2000, sweep__drops=3)
    assert found.capacity.mean() == pytest.approx(exact, rel=0.04)


@pytest.mark.slow
def test_the_nr_link_s_capacity_is_the_peak_rate_of_ts_38_306(tmp_path):
    """51 resource blocks of 256-QAM, with 2 symbols of overhead, on DDDSU at 30 kHz."""
    link = {"link__model": "nr", "radio__bandwidth_mhz": 20, "radio__subcarrier_khz": 30}
    link |= {"radio__tdd": "DDDSU", "radio__snr_db": 40, "traffic__packet_bytes": 1500}
    found, _ = find(tmp_path, **link, traffic__rate_mbps=40, slots=1000, sweep__drops=3)
    peak_mbps = 1e-6 * 8 * 948 / 1024 * 51 * 12 * 2000 * (3 * 12 + 8) / 5
    assert found.capacity_mbps.mean() == pytest.approx(peak_mbps, rel=0.03)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*speed_mps is 0")
def test_two_cells_that_interfere_carry_the_rate_of_both_sending(tmp_path):
    """Equal queues that disturb each other are stable up to log2(1 + S / (1 + I))."""
    links = [f"{bs},{user},{-80 if bs == user else -90},0,90\n" for bs in "01" for user in "01"]
    (tmp_path / "site.csv").write_text("bs,user,power_db,azimuth_deg,zenith_deg\n" + "".join(links))
    site = {"channel__model": "file", "channel__path": tmp_path / "site.csv"}
    site |= {"network__layout": "file", "channel__fading": "doppler", "users__speed_mps": 0}
    found, _ = find(tmp_path / "out", **site, radio__snr_db=20, slots=1000, sweep__drops=3)
    assert found.capacity.mean() == pytest.approx(math.log2(1 + 100 / (1 + 10)), rel=0.03)


def test_one_overloaded_user_sets_the_share_whatever_the_others_carry():
    assert capacity.carried_share(np.array([9.0, 1.0]), np.array([9.0, 0.8])) == pytest.approx(0.8)


def test_a_cell_that_carries_nothing_has_no_capacity():
    searching = capacity.search(None)
    next(searching)
    with pytest.raises(StopIteration) as end:
        for _ in range(20):
            searching.send({"overloaded": True, "offered": 1.0, "mean_load": 1.0})
    assert end.value.value == {"load_scale": 0, "capacity": 0, "limit": "no load"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"traffic__model": "full-buffer"}, "no load to search"),
        ({"traffic__intensity": 0.0}, "too little traffic"),
        ({"max_delay_ms": math.nan}, "at least 1"),
    ],
)
def test_a_search_that_cannot_be_made_is_refused(tmp_path, changes, message):
    with pytest.raises(netsim.InputError, match=message):
        find(tmp_path, **changes)
