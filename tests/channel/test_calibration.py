"""The 3GPP models against 3GPP's calibrations, Sionna's statistics and closed forms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import netsim
from netsim.calibration.curves import measure
from netsim.channel.array import Beams, Dft
from netsim.channel.covariance import beam_powers
from netsim.channel.tr38901 import large_scale
from netsim.cli.calibration import calibrate_and_report
from netsim.deployment.deploy import draw_drop
from tests.channel.standard import (
    NAMES,
    angle_spreads_deg,
    delay_spreads_ns,
    drop_of,
    load,
    outside,
    serving_rays,
)

slow = pytest.mark.slow


@slow
@pytest.mark.parametrize("name", ["UMa", "UMi", "InH"])
def test_every_percentile_at_6_ghz_is_within_the_companies_range(name):
    companies = outside("calibration-large-scale").replace("sinr_db", "geometry_db")
    users = measure(netsim.load_scenario(f"calibration-{NAMES[name]}")).users
    wanted = companies[(companies.scenario == name) & companies.percentile.between(5, 95)]
    assert set(wanted.metric) == set(users)
    for metric, theirs in wanted.groupby("metric"):
        ours = np.percentile(users[metric], list(theirs.percentile))
        assert ((theirs["min"] <= ours) & (ours <= theirs["max"])).all(), metric
        assert abs(ours - theirs["mean"]).max() < 1.5, metric


@slow
@pytest.mark.parametrize("carrier_ghz", [30, 70])
@pytest.mark.parametrize(("model", "power_dbm"), [("uma", 35), ("umi", 35), ("indoor", 24)])
def test_the_calibration_holds_at_other_carriers_and_powers(model, power_dbm, carrier_ghz):
    radio = {"carrier_ghz": carrier_ghz, "bandwidth_mhz": 100, "tx_power_dbm": power_dbm}
    table = measure(netsim.load_scenario(f"calibration-{model}", {"radio": radio})).percentiles()
    assert table.netsim.between(table.least, table.most).all()
    assert abs(table.netsim - table["mean"]).max() < 1.5


def test_the_command_compares_what_a_run_reports(tmp_path, capsys):
    small = {"users.count": 10, "sweep": None, "slots": 1}
    scenario = netsim.load_scenario("calibration-indoor", small)
    elsewhere = netsim.load_scenario("calibration-indoor", small | {"radio.carrier_ghz": 3.5})
    calibrate_and_report([scenario, elsewhere], tmp_path)
    printed = capsys.readouterr().out
    assert "lie inside the companies' range" in printed and "3GPP has curves only" in printed
    assert (tmp_path / "calibration.png").stat().st_size
    table = pd.read_csv(tmp_path / "calibration.csv").query("percentile == 50 and carrier_ghz == 6")
    medians, columns = table.set_index("metric"), netsim.simulate(scenario).users
    for metric in ("coupling_gain_db", "geometry_db"):
        assert medians.netsim[metric] == pytest.approx(np.median(columns[metric]), abs=0.006)
        assert medians.netsim[metric] == pytest.approx(medians["mean"][metric], abs=1.5)
    with pytest.raises(netsim.InputError, match="one network"):
        measure(load("uma"))


@pytest.fixture(scope="module", params=["UMa", "UMi"])
def full(request):
    """The full calibration's means by metric, and drops with its second antenna configuration."""
    name = request.param
    companies = outside("calibration-full").query("scenario == @name")
    companies = companies.set_index(["bs_config", "metric", "percentile"])["mean"].sort_index()
    second = {"antennas": 4, "rows": 2, "elements_per_port": 1, "electrical_tilt_deg": 0}
    users = {"count": 20, "antennas": 2, "polarisations": 2}
    keys = {"array": second, "users": users, "channel.fast_fading": True, "sweep": None}
    scenarios = (
        netsim.load_scenario(f"calibration-{NAMES[name]}", keys | {"drop": n}) for n in range(4)
    )
    return companies, [draw_drop(scenario) for scenario in scenarios]


@slow
def test_the_full_calibrations_coupling_gain_and_sir(full):
    companies, drops = full
    gains = np.sort(np.concatenate([drop.links.gains for drop in drops]))
    for metric, values in {
        "coupling_gain_db": [drop.gain_columns(4)["coupling_gain_db"] for drop in drops],
        "sir_db": 10 * np.log10(gains[:, -1] / gains[:, :-1].sum(axis=1)),
    }.items():
        theirs = companies[2, metric]
        assert abs(np.percentile(values, list(theirs.index)) - theirs).max() < 1.5, metric


SHORT = pytest.mark.xfail(reason="19 to 25% short, as docs/calibration.md explains", strict=True)


@slow
@pytest.mark.parametrize("spread", ["asd", "asa", "zsd", "zsa", pytest.param("ds", marks=SHORT)])
def test_the_full_calibrations_median_spreads(full, spread):
    companies, drops = full
    rays = map(serving_rays, drops)
    ours = [delay_spreads_ns(r) if spread == "ds" else angle_spreads_deg(r)[spread] for r in rays]
    theirs = companies[1, "ds_ns" if spread == "ds" else f"{spread}_deg", 50]
    assert np.median(ours) == pytest.approx(theirs, rel=0.15)


@slow
@pytest.mark.parametrize("name", ["UMa", "UMi"])
def test_the_delay_spread_is_short_for_its_correlation_with_the_shadowing(name, monkeypatch):
    def uncorrelated(conditions, normals, spreads=large_scale.spreads):
        alone = np.random.default_rng(0).standard_normal(normals["ds"].shape)
        return spreads(conditions, normals | {"ds": alone})

    monkeypatch.setattr(large_scale, "spreads", uncorrelated)
    second = {"antennas": 4, "rows": 2, "elements_per_port": 1, "electrical_tilt_deg": 0}
    keys = {"array": second, "channel.fast_fading": True, "sweep": None}
    drop = draw_drop(netsim.load_scenario(f"calibration-{NAMES[name]}", keys))
    median = "scenario == @name and metric == 'ds_ns' and percentile == 50"
    theirs = outside("calibration-full").query(median)["mean"].item()
    assert np.median(delay_spreads_ns(serving_rays(drop))) == pytest.approx(theirs, rel=0.15)


@slow
@pytest.mark.parametrize(("array", "rows"), [("ULA64", 1), ("UPA8x8", 8)])
@pytest.mark.parametrize(("name", "ring_m"), [("UMa", (35, 289)), ("UMi", (10, 115))])
@pytest.mark.parametrize("release", [16, 19])
def test_beam_shares_and_delay_spreads_are_sionnas(release, name, ring_m, array, rows):
    table = outside("beam-shares").query("spec // 1 == @release and scenario == @name")
    medians = table.query("percentile == 50 and array in ('any', @array)")
    medians = medians.set_index(["metric", "state"]).value
    drop = drop_of(
        NAMES[name],
        array={"antennas": 64, "rows": rows, "element": "3gpp"},
        users={"count": 2000, "indoor_share": 0},
        users__min_distance_m=ring_m[0],
        users__max_distance_m=ring_m[1],
        radio={"bandwidth_mhz": 100, "subbands": 100},
        channel={"release": release, "sector_deg": 120},
    )
    (channel,) = drop.links.channels(Dft(64 // rows, rows), drop.serving[:, None], [0.0], None)
    shares = np.sort((abs(channel) ** 2).sum(axis=(1, 2, 3)))[:, ::-1].cumsum(axis=1)
    shares /= shares[:, -1:]
    delays, los = delay_spreads_ns(serving_rays(drop)), drop.columns["los"]
    for state, users in {"all": los | ~los, "LOS": los, "NLOS": ~los}.items():
        ours = {f"top{beams}": np.median(shares[users, beams - 1]) for beams in (1, 4, 8)}
        assert ours == pytest.approx({metric: medians[metric, state] for metric in ours}, abs=0.03)
        assert np.median(delays[users]) == pytest.approx(medians["ds_ns", state], rel=0.15)


def cdl_drop(letter, **settings):
    """The files' set-up. So thin a sector leaves the table's angles unturned."""
    fixed = {"channel__sector_deg": 1e-9, "users__speed_mps": 30 / 3.6, "channel__block_slots": 1}
    return drop_of(f"cdl-{letter.lower()}", **fixed | settings)


@pytest.mark.parametrize(
    "letter",
    ["D", pytest.param("A", marks=pytest.mark.slow), pytest.param("C", marks=pytest.mark.slow)],
)
def test_a_cdl_has_the_beam_powers_and_eigenvalues_of_the_closed_form(letter):
    beams = outside("cdl-beams").query("cdl == @letter")
    links = cdl_drop(letter, array__antennas=32, users__count=40).links
    powers = beam_powers(links.factors(Dft(32, 1))).mean(axis=0)
    np.testing.assert_allclose(powers[beams.beam], beams.exact, atol=0.01)
    factors = links.factors(Beams(32))
    values = np.linalg.eigvalsh(np.einsum("upr,uqr->pq", factors, factors.conj()) / 40)[::-1]
    exact = outside("cdl-eigenvalues").query("cdl == @letter").exact
    np.testing.assert_allclose(values, exact, atol=0.01)


@slow
@pytest.mark.parametrize("letter", "ACD")
@pytest.mark.parametrize(("direction", "heading_deg"), [("+x", 0), ("+y", 90)])
def test_a_cdls_channels_have_the_correlations_of_the_closed_form(letter, direction, heading_deg):
    """In time and in frequency, over 200 users, 32 ports and 40 moments a minute apart."""
    lags = outside("cdl-time").query("cdl == @letter and direction == @direction")
    offsets = outside("cdl-frequency").query("cdl == @letter")
    drop = cdl_drop(letter, array__antennas=32, users__count=200, users__heading_deg=heading_deg)
    links = replace(drop.links, frequencies_hz=np.append(0, offsets.offset_mhz * 1e6))
    steps = np.append(0, lags.lag_ms * 1e-3)
    times = (60 * np.arange(40)[:, None] + steps).ravel()
    drawn = links.channels(Beams(32), drop.serving[:, None], times, None)
    in_time = in_frequency = 0
    for _ in range(40):
        channels = [next(drawn)[:, 0, :, 0] for _ in steps]
        first = channels[0][:, 0]
        in_time += np.array([np.vdot(first, channel[:, 0]) for channel in channels])
        in_frequency += np.einsum("up,usp->s", first.conj(), channels[0])
    for sums, theirs in ((in_time, lags), (in_frequency, offsets)):
        assert abs(sums[1:] / sums[0] - (theirs.exact_re + 1j * theirs.exact_im)).max() < 0.01
