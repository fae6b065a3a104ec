"""The built-in `network-benchmark` against the same job in Sionna SYS.

Each side runs in a new process, so that its peak memory is its own. SIONNA_PYTHON may name another
Python that has Sionna.
"""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import netsim
from benchmarks.timing import run_timer, seconds

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
ROUNDS = 3  # of netsim's side, which is short


def peak_memory_mb() -> float:
    """Not by `getrusage`, whose peak starts from that of the parent."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def our_costs() -> dict[str, float]:
    scenario = netsim.load_scenario("network-benchmark")
    job = run_timer(scenario)
    jobs = sorted(job() for _ in range(ROUNDS))
    memory_mb = peak_memory_mb()
    drops = sorted(seconds(lambda: netsim.draw_channels(scenario)) for _ in range(ROUNDS))
    return {"job_s": jobs[ROUNDS // 2], "drop_s": drops[ROUNDS // 2], "memory_mb": memory_mb}


def in_new_process(*command: str) -> dict[str, float]:
    done = subprocess.run(command, env=os.environ | ONE_THREAD, stdout=subprocess.PIPE, check=True)
    return dict(json.loads(done.stdout.splitlines()[-1]))


def main() -> None:
    netsim.simulate(netsim.load_scenario("network-benchmark", {"slots": 30}))  # compiles
    ours = in_new_process(sys.executable, "-m", __spec__.name)
    python, script = os.environ.get("SIONNA_PYTHON", sys.executable), "network_sionna.py"
    theirs = None
    if not subprocess.run([python, "-c", "import sionna.sys"], capture_output=True).returncode:
        slots = netsim.load_scenario("network-benchmark").slots
        theirs = in_new_process(python, "-P", str(Path(__file__).with_name(script)), str(slots))
    for name, (work, unit) in {
        "job_s": ("the job, drop included", "s"),
        "drop_s": ("the drop and every link's channel", "s"),
        "memory_mb": ("peak memory", "MB"),
    }.items():
        line = f"{work}: netsim {ours[name]:.3g} {unit}"
        if theirs:
            line += f", Sionna {theirs[name]:.4g} {unit}, {theirs[name] / ours[name]:.1f} × as much"
        print(line)
    if not theirs:
        print("for the ratios, install Sionna with pip install '.[benchmark]'")


if __name__ == "__main__":
    print(json.dumps(our_costs()))
