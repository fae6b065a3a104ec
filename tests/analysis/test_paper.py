"""The quick mode of `python -m analysis.paper`, and the measurements behind it."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import netsim
from analysis.paper import fairness
from analysis.paper.__main__ import FIGURES, main
from analysis.paper.sample_paths import settling_slots
from analysis.paper.study import Study, beside, scheduler_curves

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
def test_quick_mode_makes_every_figure_and_its_numbers(tmp_path):
    main(["--quick", "--out", str(tmp_path), "--workers", "1"])
    for name in FIGURES:
        assert (tmp_path / f"paper-{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (tmp_path / f"paper-{name}.pdf").read_bytes().startswith(b"%PDF")
    claims = pd.read_csv(tmp_path / "claims.csv")
    assert set(claims.figure) == set(FIGURES)
    assert not claims.duplicated(["figure", "quantity", "where"]).any()
    assert np.isfinite(claims.loc[claims.figure != "fairness", "mean"]).all()
    assert claims.loc[claims.quantity == "P3 over its optimum", "most"].max() <= 1.0001


def test_one_figure_can_be_made_alone(tmp_path):
    main(["--quick", "--only", "estimator", "--out", str(tmp_path), "--workers", "1"])
    assert [file.name for file in tmp_path.glob("*.png")] == ["paper-estimator.png"]
    assert set(pd.read_csv(tmp_path / "claims.csv").figure) == {"estimator"}


def test_redrawing_a_figure_replaces_only_its_own_numbers(tmp_path):
    for name, values in (("a", [0, 1]), ("b", [5, 5]), ("a", [1, 3])):
        study = Study(name, tmp_path, quick=False)
        study.note("rate", "here", values)
        study.finish(Figure(figsize=(1, 1)))
    claims = pd.read_csv(tmp_path / "claims.csv").set_index("figure")
    assert claims["mean"].to_dict() == {"a": 2, "b": 5}
    assert claims.half_width["a"] == pytest.approx(12.706, abs=1e-3)  # Student's t, one degree


@pytest.mark.parametrize(
    ("name", "size"),
    [("sum-rate", (256, 100, 40)), ("fairness", (256, 100, 40)), ("optimum", (8, 8, 4)),
     ("sample-paths", (64, 40, 20)), ("load", (64, 40, 20))],
)  # fmt: skip
def test_scenarios_have_the_papers_sizes(name, size):
    scenario = netsim.load_scenario(f"paper-{name}")
    assert (scenario.array.antennas, scenario.users.count, scenario.array.rf_chains) == size


def test_settling_time_of_a_late_start():
    # Ten silent slots leave a running average of 1 − 10/t, which reaches 0.95 × 0.99 at t = 168.07.
    assert settling_slots(pd.Series([0.0] * 10 + [1.0] * 990)) == 168
    assert settling_slots(pd.Series([2.0] * 50)) == 0


def test_runs_are_paired_by_drop():
    runs = pd.DataFrame({"name": list("aabb"), "drop": [0, 1, 1, 0], "rate": [1, 10, 30, 2]})
    assert beside(runs, "name", "a", "rate", []).ratio.tolist() == [1, 1, 3, 2]


def test_starved_users_and_unsettled_runs_are_drawn():
    runs = pd.DataFrame(
        {
            "scheduler.name": ["igs", "igs", "ia-bs", "ia-bs"],
            "snr_db": 10.0,
            "sum_log_rate": [1, 2, -np.inf, 0],
            "starved_users": [0, 0, 7, 0],
            "settled": [True, False, True, True],
        }
    )
    ax = Figure().subplots()
    scheduler_curves(ax, runs, "sum_log_rate")
    fairness.mark_starved(ax, runs)
    assert [text.get_text() for text in ax.texts] == ["3.5"]
    hollow = [line for line in ax.lines if line.get_markerfacecolor() == "white"]
    assert hollow[0].get_xydata().tolist() == [[10, 1.5]]


def test_the_docs_show_every_figure():
    pages = "".join(
        (ROOT / "docs" / name).read_text("utf-8") for name in ("paper.md", "baselines.md")
    )
    shown = set(re.findall(r"\]\((figures/paper-[\w-]+\.png)\)", pages))
    assert shown == {f"figures/paper-{name}.png" for name in FIGURES}
    assert all((ROOT / "docs" / picture).is_file() for picture in shown)
