"""Real processes, real signals, and a real Dask cluster on loopback."""

import json
import math
import os
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest

import netsim
from netsim.campaign.errors import CampaignError
from netsim.scenario.change import to_toml
from netsim.scenario.files import files_read
from tests.campaign.tiny import (
    PART_NAMES,
    PARTS,
    PLUGIN,
    parts_in,
    python,
    run_campaign,
    run_inline,
    summary_bytes,
    tiny,
    wait_for,
)
from tests.inputs import samples

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    """A scenario with an input file and a plug-in in every role, its file, and its summary."""
    folder = tmp_path_factory.mktemp("inputs")
    (folder / "mine.py").write_text(PLUGIN + PARTS)
    np.save(folder / "beams.npy", np.eye(8, dtype=complex))
    scenario = tiny(
        array__codebook=folder / "beams.npy",
        csi__source="estimated",
        **parts_in(folder / "mine.py"),
        phy__params__share=0.5,
        sweep__radio__snr_db=[10, 15, 20],
        sweep__scheduler__name=["igs", f"{folder}/mine.py:Longest"],
    )
    (folder / "my.toml").write_text(to_toml(scenario))
    run_inline(scenario, folder / "out")
    return scenario, folder / "my.toml", summary_bytes(folder / "out")


def trapped(trap):
    wait_for((trap / "pid").exists)
    return int((trap / "pid").read_text())


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("how", "workers"), [("SIGINT", 1), pytest.param("SIGKILL", 2, marks=pytest.mark.slow)]
)
def test_a_stopped_command_loses_no_run_and_leaves_no_worker(campaign, tmp_path, how, workers):
    scenario, file, expected = campaign
    out = tmp_path / "out"
    command = ("-m", "netsim", "run", file, "--out", out, "--workers", workers)
    with python(*command, env={"TRAP": str(tmp_path)}, stderr=subprocess.PIPE) as process:
        trapped(tmp_path)
        wait_for(lambda: len(list(out.glob("runs/*"))) == 5)
        with pytest.raises(netsim.InputError, match="another netsim is writing"):
            run_inline(scenario, out)
        children = psutil.Process(process.pid).children()
        assert sum("popen_loky" in " ".join(child.cmdline()) for child in children) == workers
        process.send_signal(getattr(signal, how))
        said = process.communicate(timeout=60)[1]
    wait_for(lambda: all(map(is_gone, children)), 10)
    if how == "SIGINT":
        assert process.returncode == 130 and "resumes" in said and "Traceback" not in said
    assert netsim.load_results(out).missing == 1
    assert run_inline(scenario, out)[1] == 1
    assert summary_bytes(out) == expected


def test_a_killed_worker_is_replaced(campaign, tmp_path, monkeypatch):
    scenario, _, expected = campaign
    monkeypatch.setenv("TRAP", str(tmp_path))
    with ThreadPoolExecutor() as threads:
        running = threads.submit(run_campaign, scenario, tmp_path / "out", workers=2)
        os.kill(trapped(tmp_path), signal.SIGKILL)
        assert running.result().missing == 0
    assert summary_bytes(tmp_path / "out") == expected


@pytest.mark.slow
def test_a_run_that_always_kills_its_worker_fails_alone(campaign, tmp_path, monkeypatch):
    monkeypatch.setattr("netsim.campaign.workers.ATTEMPTS", 1)
    monkeypatch.setenv("TRAP", str(tmp_path))
    (tmp_path / "crash").touch()
    name = f"{campaign[1].parent}/mine.py:Longest"
    scenario = tiny(scheduler__name=name, sweep__radio__snr_db=[20, 10])
    with pytest.raises(CampaignError, match=r"snr_db = 20, drop = 0 failed.*starting.*exit code 3"):
        run_campaign(scenario, tmp_path / "out", workers=1)
    assert netsim.load_results(tmp_path / "out").summary["radio.snr_db"].tolist() == [10]


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    pytest.importorskip("distributed")
    file = tmp_path_factory.mktemp("dask") / "scheduler.json"
    options = ("--host", "127.0.0.1", "--port", 0, "--scheduler-file", file, "--no-dashboard")
    with python("-m", "distributed.cli.dask_scheduler", *options, "--dashboard-address",
                "127.0.0.1:0", cwd=file.parent, stderr=subprocess.DEVNULL):  # fmt: skip
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        yield json.loads(file.read_text())["address"]


def dask_worker(address, home, **environment):
    home.mkdir(exist_ok=True)
    return python(
        "-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1", "--nthreads", 1,
        "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0",
        "--local-directory", home, cwd=home, env=environment, stderr=subprocess.DEVNULL,
    )  # fmt: skip


@pytest.mark.slow
def test_dask_gives_the_same_bytes_though_a_worker_dies(campaign, scheduler, tmp_path, monkeypatch):
    scenario, _, expected = campaign
    with ThreadPoolExecutor() as threads:
        running = threads.submit(run_campaign, scenario, tmp_path / "out", cluster=scheduler)
        with dask_worker(scheduler, tmp_path / "first", TRAP=str(tmp_path)):
            wait_for(lambda: running.done() or (tmp_path / "pid").exists())
        with dask_worker(scheduler, tmp_path / "second"):
            running.result()
            assert summary_bytes(tmp_path / "out") == expected
            shipped = {path.name for path in (tmp_path / "second").rglob("*")}
            assert {"mine.py", "beams.npy"} <= shipped

            # A module that the worker cannot see, and then a new version of it.
            monkeypatch.chdir(tmp_path)
            for beam in (2, 3):
                source = PLUGIN.replace("beam=0", f"beam={beam}" + " " * beam)
                Path("only_here.py").write_text(source.replace("1 + slot % 7", "7"))
                again = tiny(scheduler__name="only_here:Longest")
                slots = run_campaign(again, "module", cluster=scheduler).slots
                assert slots.beams.iloc[-1].tolist() == [beam, 7]


@pytest.mark.slow
def test_a_dask_worker_with_other_code_is_refused_and_gets_no_work_if_it_joins_late(
    scheduler, tmp_path, monkeypatch
):
    from distributed import Client

    package = tmp_path / "other" / "netsim"
    shutil.copytree(Path(netsim.__file__).parent, package)
    (package / "phy" / "extra.py").write_text("# another simulator")
    said = []
    monkeypatch.setattr("netsim.campaign.cluster.say", said.append)
    with ThreadPoolExecutor() as threads, Client(scheduler, set_as_default=False) as client:
        wait_for(lambda: not client.nthreads())
        late = tiny(sweep__drops=12, slots=2)
        running = threads.submit(run_campaign, late, tmp_path / "late", cluster=scheduler)
        wait_for(lambda: said)
        with dask_worker(scheduler, tmp_path / "bad", PYTHONPATH=str(package.parent)):
            wait_for(lambda: "gets no work" in said[-1] or running.done())
            with pytest.raises(netsim.InputError, match="install the same code"):
                run_campaign(tiny(), tmp_path / "out", cluster=scheduler)
            with dask_worker(scheduler, tmp_path / "good"):
                assert running.result().missing == 0
                tasks = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sorted(tasks.values()) == [0, 12] and not (tmp_path / "out").exists()


@pytest.fixture
def threaded_cluster(tmp_path, monkeypatch):
    """No workers at first. Those that come are threads, which start at once."""
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("netsim.campaign.cluster.ROLL_CALL_PERIOD_S", 0.1)
    with distributed.LocalCluster(
        n_workers=0, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1",
        dashboard_address="127.0.0.1:0", local_directory=tmp_path / "dask",
    ) as cluster:  # fmt: skip
        yield cluster


def test_an_adaptive_cluster_grows_and_is_sent_only_what_is_read_in_pieces(
    threaded_cluster, tmp_path, monkeypatch
):
    (site := tmp_path / "site").mkdir()
    samples.deepmimo4(site)
    (site / "unread.blend").write_bytes(bytes(1000))
    monkeypatch.setattr("netsim.campaign.cluster.PIECE_BYTES", 100)
    pieces, real_open = [], Path.open

    def spy(path, mode="r", *arguments, **options):
        pieces.extend([path.name] * (mode == "ab"))
        return real_open(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", spy)
    south = {"channel__model": "file", "channel__path": site, "channel__base_station": "south"}
    scenario = tiny(**south, users__count=1, sweep__drops=2)
    threaded_cluster.adapt(maximum=1, interval="100ms", wait_count=1000)
    netsim.run(scenario, tmp_path / "out", cluster=threaded_cluster, report=False)
    read = files_read(scenario, "channel.path")
    assert Counter(pieces) == {file.name: math.ceil(file.stat().st_size / 100) for file in read}
    assert len(read) < len(list(site.iterdir())) - 1  # the other station's files stay here too
    run_inline(scenario, tmp_path / "here")
    assert summary_bytes(tmp_path / "out") == summary_bytes(tmp_path / "here")


def interrupt_at_the_warning(monkeypatch):
    def say(line):
        raise KeyboardInterrupt(line)

    monkeypatch.setattr("netsim.campaign.workers.say", say)


def test_a_plugin_that_hangs_with_the_interpreter_locked_is_named(tmp_path, monkeypatch):
    hangs = PLUGIN.replace("return [", "return slot == 17 and sum(range(10**18)) or [")
    (tmp_path / "mine.py").write_text(hangs)
    monkeypatch.setattr("netsim.campaign.workers.PLUGIN_PATIENCE_S", 1)
    interrupt_at_the_warning(monkeypatch)
    scenario = tiny(scheduler__name=f"{tmp_path}/mine.py:Longest", sweep__seed=[5])
    with pytest.raises(KeyboardInterrupt, match=r"seed = 5, drop = 0 .*Longest.*deciding slot 17"):
        run_campaign(scenario, tmp_path / "out", workers=1)


@pytest.mark.slow
def test_a_worker_whose_memory_grows_is_kept(tmp_path):
    class Grows:
        csi = "none"

        def __init__(self, cell, megabytes):
            if megabytes:
                sys.ballast = np.ones(megabytes * 10**6, np.uint8)
                time.sleep(1.1)  # loky looks once a second
            (tmp_path / str(os.getpid())).touch()

        def decide(self, slot, weights, factors):
            return [], []

    scenario = tiny(scheduler__name=Grows, sweep__scheduler__params__megabytes=[0, 350, 1])
    run_campaign(scenario, tmp_path / "out", workers=1)
    assert len(list(tmp_path.glob("[0-9]*"))) == 1


def test_classes_go_to_dask_and_are_named_if_they_hang(threaded_cluster, tmp_path, monkeypatch):
    threaded_cluster.scale(1)
    beams = np.array([3, 5])

    class Waits:
        csi = "none"

        def __init__(self, cell, gate=""):
            self.gate = gate

        def decide(self, slot, weights, factors):
            return [0], beams

        def weigh(self, slot, queues, rates, delays_ms):
            while self.gate and slot == 17 and not Path(self.gate).exists():
                time.sleep(0.02)
            return queues

    exec(PARTS, main := {"__name__": "__main__"})
    classes = {key: main[name] for key, name in PART_NAMES.items()}
    scenario = tiny(scheduler__name=Waits, **classes, sweep__phy__params__share=[1, 0.5])
    results = run_campaign(scenario, tmp_path / "a", cluster=threaded_cluster)
    assert results.slots.beams.iloc[-1].tolist() == [3, 5] and results.summary.allocated.is_unique
    run_inline(scenario, tmp_path / "here")
    assert summary_bytes(tmp_path / "a") == summary_bytes(tmp_path / "here")
    monkeypatch.setattr("netsim.campaign.workers.PLUGIN_PATIENCE_S", 0.3)
    monkeypatch.setattr("netsim.campaign.remote.REPORT_PERIOD_S", 0.1)
    interrupt_at_the_warning(monkeypatch)
    scenario = tiny(scheduler__weights=Waits, scheduler__weight_params__gate=tmp_path / "gate")
    try:
        with pytest.raises(KeyboardInterrupt, match="weight rule was weighing slot 17"):
            run_campaign(scenario, tmp_path / "b", cluster=threaded_cluster)
    finally:
        (tmp_path / "gate").touch()
