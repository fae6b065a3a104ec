"""This version against an earlier one, whose Python EARLIER_PYTHON names.

Each run has a process of its own, and the two versions take turns.
"""

import json
import os
import statistics
import sys
import tempfile
from typing import Any

from benchmarks.network import in_new_process

ROUNDS = 3
LARGE = {"array.antennas": 256, "users.count": 100, "array.rf_chains": 40}
JOBS: dict[str, tuple[str | None, dict[str, Any]]] = {
    "64/40/20": (None, {"traffic.intensity": 1}),
    "256/100/40": (None, LARGE | {"traffic.intensity": 1, "slots": 500}),
    "network-benchmark": ("network-benchmark", {}),
    "nr-xr": ("nr-xr", {"sweep": None, "users.count": 9, "slots": 1200}),
}
BEST = {"scheduler.name": "rzf-greedy", "phy.precoder": "wmmse"}
FIRST_RUNS: dict[str, tuple[str | None, dict[str, Any]]] = {
    "the README's example": (None, {"traffic.intensity": 0.4, "slots": 500}),
    "nr-xr with rzf-greedy and WMMSE": (
        "nr-xr",
        BEST | {"sweep": None, "users.count": 6, "slots": 100, "warmup_slots": 0},
    ),
}
TIMED = """
import json, sys, time, netsim
source, changes = json.loads(sys.argv[1])
netsim.simulate(netsim.load_scenario(source, changes | {"slots": 45, "warmup_slots": 0}))
started = time.process_time()
netsim.simulate(netsim.load_scenario(source, changes))
print(json.dumps({"seconds": time.process_time() - started}))
"""
FIRST = """
import json, os, sys, time
os.environ["NUMBA_CACHE_DIR"] = os.environ["XDG_CACHE_HOME"] = sys.argv[2]
import netsim
netsim.simulate(netsim.load_scenario(*json.loads(sys.argv[1])))
print(json.dumps({"seconds": time.process_time()}))
"""


def ratio(earlier: str, program: str, job: Any) -> float:
    def seconds(python: str) -> float:
        with tempfile.TemporaryDirectory() as empty:
            command = python, "-P", "-W", "ignore", "-c", program, json.dumps(job), empty
            return in_new_process(*command)["seconds"]

    return seconds(sys.executable) / seconds(earlier)


def main() -> None:
    if not (earlier := os.environ.get("EARLIER_PYTHON")):
        print("set EARLIER_PYTHON to a Python that has the earlier version")
        return
    for label, job in JOBS.items():
        median = statistics.median(ratio(earlier, TIMED, job) for _ in range(ROUNDS))
        print(f"{label}: {median:.2f} times the earlier version's time", flush=True)
    for label, job in FIRST_RUNS.items():
        print(
            f"{label}, with no kernel compiled: {ratio(earlier, FIRST, job):.2f} times", flush=True
        )
