import os
import subprocess
import sys
import tomllib
from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import netsim
from netsim.campaign.plan import plan
from netsim.cli.commands import app
from netsim.scenario.files import built_in_scenarios
from tests.campaign.tiny import PLUGIN, TINY, inline

SMALL = [f"--set={key}={value}" for key, value in TINY.items()]
LABELS = ["=1+1", "<b>[red]x[/]</b>", "_$\\frac$\x1b[2J"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(*arguments):
    with inline():
        return CliRunner().invoke(app, arguments, catch_exceptions=False)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text.append(data)


@pytest.mark.parametrize("arguments", ["--help", "--version", "scenarios"])
def test_quick_commands_load_nothing_heavy(arguments):
    line = [sys.executable, "-X", "importtime", "-m", "netsim", arguments]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded and not loaded & {"numba", "pandas", "seaborn", "matplotlib"}
    assert "netsim" in done.stdout


def test_a_run_ends_in_a_table_files_and_a_page_where_labels_are_text(blank_pictures):
    Path("my.toml").write_text(
        'title = "<script>alert(1)</script>"\n'
        '[sweep]\ndrops = 2\n"traffic.intensity" = [0.1, 0.3]\n'
        "[sweep.cases]\n'=1+1' = {}\n'<b>[red]x[/]</b>' = {seed = 2}\n"
        '"_$\\\\frac$\\u001b[2J" = {seed = 3}\n'
    )
    done = command("run", "my.toml", *SMALL)
    assert done.exit_code == 0 and "\x1b" not in done.output
    for word in ("offered", "carried", "backlog", "delay", "undelivered", "±", *LABELS[:2]):
        assert word in done.stdout
    out = Path("results/my")
    assert list(pd.read_csv(out / "summary.csv").case.unique()[:2]) == ["'=1+1", LABELS[1]]
    assert list(netsim.load_results(out).summary.case.unique()) == LABELS
    page = Page(out / "report.html")
    assert not page.tags & {"script", "b", "link"}
    assert {"<script>alert(1)</script>", *LABELS[:2]} <= set(page.text)
    assert len(page.links) >= 7 and all(link.startswith("data:image/png") for link in page.links)
    assert {"throughput.png", "delay.pdf"} <= {path.name for path in (out / "figures").iterdir()}
    # The stored scenario is the same campaign.
    keys = [point.key for point in plan(netsim.load_scenario(out / "scenario.toml"))]
    assert {f"{key}-1" for key in keys} < {path.name for path in (out / "runs").iterdir()}


def test_report_redraws_a_single_full_buffer_run(monkeypatch):
    Path("my.toml").write_text('[traffic]\nmodel = "full-buffer"')
    with monkeypatch.context() as patch:
        patch.setattr("netsim.report.page.write_report", lambda *_: None)
        assert command("run", "my.toml", *SMALL, "--out", "first").exit_code == 0
    done = command(
        "report",
        str(Path("first").rename("moved")),
        "--width=column",
        "--no-bands",
        "--window-slots=7",
    )
    assert "the last 7 slots" in Path("moved/report.html").read_text(encoding="utf-8")
    assert done.exit_code == 0 and "Jain" in done.stdout and "delay" not in done.stdout
    assert b"/MediaBox [ 0 0 252 " in Path("moved/figures/user_rates.pdf").read_bytes()  # 3.5 in
    drawn = {path.stem for path in Path("moved/figures").iterdir()}
    assert drawn >= {"convergence", "user_rates", "beam_map"} and "delay" not in drawn


def test_a_reader_that_leaves_costs_no_report(monkeypatch):
    """As in `netsim run … 2>&1 | head`."""
    reading, writing = os.pipe()
    os.close(reading)
    monkeypatch.setattr(
        "netsim.report.page.write_report", lambda store, *_: (store.folder / "report.html").touch()
    )
    with inline(), os.fdopen(writing, "w", buffering=1) as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        patch.setattr(sys, "stderr", pipe)
        app(["run", "convergence", *SMALL, "--set=sweep=none"], standalone_mode=False)
    assert Path("results/convergence/report.html").exists()


def test_capacity_prints_each_unit_and_keeps_each_drop():
    done = command("capacity", "traffic-load", *SMALL, "--set=sweep.drops=2", "--max-delay-ms=3")
    assert done.exit_code == 0
    assert all(word in done.stdout for word in ("intensity", "bit/s/Hz", "Mb/s", "within 3 ms"))
    found = pd.read_csv("results/traffic-load/capacity.csv")
    assert found["drop"].tolist() == [0, 1] and (found.capacity > 0).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run trafic-load", "Did you mean 'traffic-load'"),
        ("run traffic-load --set radio.snr=3", "Did you mean 'radio.snr_db'"),
        ("run traffic-load --set radio.snr_db=nan", "finite"),
        ("run traffic-load --set slots=many", "whole number"),
        ("run traffic-load --set array.rf_chains=65", "more than array.antennas"),
        ("run traffic-load --set slots", "KEY=VALUE"),
        ("run traffic-load --set seed=2 --set slots=1.5", "netsim: --set slots: slots should be"),
        ("run traffic-load --set seed=2 --set array.antennas=4", "netsim: --set array.antennas: "),
        ("capacity traffic-load --max-delay-ms 0.5", "--max-delay-ms should be at least 1"),
        ("run traffic-load --set sweep.metric=thruput", "Did you mean 'throughput'"),
        ("run traffic-load --set sweep.csi.pilot_snr_db=[none,3]", "sweep.cases"),
        ("run traffic-load --set scheduler.name=nowhere:Mine", "no module 'nowhere'"),
        ("run traffic-load --set sweep.radio.snr_db=[10,10.0]", "twice"),
        ("run traffic-load --workers 0", "--workers should be"),
        ("run traffic-load --workers 1 --cluster none.json", "drop one"),
        ("run traffic-load --cluster none.json", "--cluster none.json"),
        ("report .", "not a result folder"),
        ("scenarios convergance", "Did you mean 'convergence'"),
        ("inspect convergance", "Did you mean 'convergence'"),
        ("report . --window-slots 0", "--window-slots should be"),
        ("inspect none.csv", "none.csv"),
    ],
)
def test_bad_input_gets_one_line_and_exit_code_2(arguments, message):
    done = command(*arguments.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr and done.stderr.count("\n") == 1
    assert not list(Path().iterdir())


@pytest.mark.parametrize(("arguments", "said"), [("run --help", "--cluster"), ("run", "Missing")])
def test_a_command_explains_its_arguments(arguments, said):
    assert said in command(*arguments.split()).output


def test_bad_input_in_a_worker_gets_one_message_too():
    Path("mine.py").write_text(PLUGIN)
    plugin = ["--set=scheduler.name=mine.py:Longest", "--set=scheduler.params.beam=99"]
    done = command("run", "convergence", *SMALL, *plugin)
    assert done.exit_code == 2 and done.stderr.count("no beam 99") == 1
    assert "Traceback" not in done.output


@pytest.mark.parametrize(
    ("broken", "error", "message"),
    [
        ("netsim.sim.run.simulate", MemoryError(), "MemoryError"),
        ("netsim.campaign.store.Store.add", OSError(28, "No space left"), "No space left"),
    ],
)
def test_other_failures_exit_with_1(monkeypatch, broken, error, message):
    def fail(*_):
        raise error

    monkeypatch.setattr(broken, fail)
    done = command("run", "convergence", *SMALL)
    assert done.exit_code == 1 and message in done.stderr


@pytest.mark.parametrize("name", built_in_scenarios())
def test_a_printed_or_inspected_built_in_is_the_same_campaign(name):
    assert (
        tomllib.loads(built_in_scenarios()[name].read_text("utf-8"))["title"]
        in command("scenarios").stdout
    )
    keys = [point.key for point in plan(netsim.load_scenario(name))]
    for verb in ("scenarios", "inspect"):
        Path("copy.toml").write_text(command(verb, name).stdout, encoding="utf-8")
        assert [point.key for point in plan(netsim.load_scenario("copy.toml"))] == keys


def test_the_list_has_each_built_in_once_under_its_purpose():
    blocks = [block.splitlines() for block in command("scenarios").stdout.split("\n\n")[:-1]]
    groups = {purpose: [line.split()[0] for line in lines] for purpose, *lines in blocks}
    assert sorted(name for own in groups.values() for name in own) == sorted(built_in_scenarios())
    assert "traffic-load" in groups["Start here"] and "nr-xr" in groups["5G NR systems"]


def test_inspect_counts_runs_and_describes_a_data_file():
    assert "# Runs: 12 " in command("inspect", "convergence", "--set", "sweep.drops=3").stdout
    Path("trace.csv").write_text("time_s,bytes\n0.0,100\n1.0,300\n")
    done = command("inspect", "trace.csv")
    assert done.exit_code == 0 and "400" in done.stdout


DENSE_URBAN = [
    f"--set={setting}"
    for setting in ("network.sites=1", "users.count=2", "slots=4", "warmup_slots=0")
]


def test_a_system_calibration_sets_each_case_beside_its_published_figures():
    done = command("calibrate", "calibration-dense-urban", *DENSE_URBAN)
    assert done.exit_code == 0 and "TR 37.910" in done.stdout
    table = pd.read_csv("results/calibration/calibration-dense-urban.csv")
    runs = netsim.load_results("results/calibration/calibration-dense-urban")
    assert set(table.case) == set(runs.summary.case)
    rates = runs.users.query("case == 'Type I'").throughput
    ours = table.query("case == 'Type I' and source == 'TR 37.910'")
    assert list(ours.netsim) == pytest.approx([rates.sum() / 3, rates.quantile(0.05)], abs=1e-4)
    assert list(ours.gap) == pytest.approx(list(ours.netsim / [10.95, 0.33] - 1), abs=1e-3)


def test_a_system_calibration_pools_nothing_but_drops():
    done = command("calibrate", "calibration-dense-urban", "--set=sweep.users.count=[2,3]")
    assert done.exit_code == 2 and "users.count" in done.stderr
