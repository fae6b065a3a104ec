"""Result folders of format 1 as the releases wrote them, less their figures. Never redo them."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import netsim
from netsim.cli.commands import app
from netsim.scenario.change import points, with_values

HERE = Path(__file__).parent
FOLDERS = {"81ef9eb": HERE / "folder-1", "52f8a07": HERE / "folder-52f8a07"}
TABLES = ("users", "slots", "user_slots", "delays", "beams")


@pytest.mark.parametrize("release", FOLDERS)
def test_it_opens_whole(release):
    folder = FOLDERS[release]
    results = netsim.load_results(folder)
    assert results.missing == 0
    assert results.scenario.title == f"Written by {release}"
    written = pd.read_csv(folder / "summary.csv")
    pd.testing.assert_frame_equal(results.summary[list(written)], written, check_dtype=False)
    for name in TABLES:
        stored = [pd.read_parquet(file) for file in folder.glob(f"runs/*/{name}.parquet")]
        assert len(getattr(results, name)) == sum(map(len, stored)) > 0


@pytest.mark.parametrize("release", FOLDERS)
def test_its_report_is_drawn(release, tmp_path, blank_pictures):
    shutil.copytree(FOLDERS[release], tmp_path / "old")
    done = CliRunner().invoke(app, ["report", str(tmp_path / "old")])
    assert done.exit_code == 0, done.output
    assert f"Written by {release}" in (tmp_path / "old/report.html").read_text()


@pytest.mark.parametrize("case", ["paper", "moving", "saturated"])
def test_a_seed_gives_the_users_fading_and_packets_that_it_gave(case):
    """Round robin's choices do not turn on rounding, so its rates show the fading."""
    results = netsim.load_results(FOLDERS["81ef9eb"])
    point = next(point for labels, point in points(results.scenario) if labels["case"] == case)
    now = netsim.simulate(with_values(point, {"drop": 1}))
    then = results.select({"case": case, "drop": 1})
    for column in ("gain_db", "distance_m", "azimuth_deg"):
        np.testing.assert_allclose(now.users[column], then.users[column], atol=1e-9)
    for column in ("arrived", "allocated", "served", "backlog"):
        np.testing.assert_allclose(
            now.user_slots[column], then.user_slots[column], rtol=1e-5, atol=1e-6
        )


def test_a_seed_gives_the_network_that_it_gave(monkeypatch):
    """That release overrated its faintest users, and is followed in that here."""
    monkeypatch.setattr("netsim.csi.faint.PilotPowers.correct", lambda *_: None)
    results = netsim.load_results(FOLDERS["52f8a07"])
    point = next(point for labels, point in points(results.scenario) if labels["case"] == "network")
    now, then = netsim.simulate(point), results.select({"case": "network"})
    for column in ("cell", "x_m", "gain_db", "geometry_db"):
        np.testing.assert_allclose(now.users[column], then.users[column], atol=1e-4)
    np.testing.assert_allclose(now.users["throughput"], then.users["throughput"], rtol=1e-3)
