"""What an estimator, an acquisition and coordination cost in time, over the run without them."""

import json
import sys
import warnings
from typing import Any

import netsim
from benchmarks.network import in_new_process, peak_memory_mb
from benchmarks.timing import medians, run_timer

FAIR = {"traffic.model": "full-buffer", "scheduler.weights": "proportional-fair", "sweep": None}
PAIRED = FAIR | {"scheduler.pairing": "greedy", "phy.precoder": "wmmse"}
CELL = PAIRED | {"scheduler.name": "rzf-greedy", "csi.pilot_snr_db": 20, "slots": 400}
URBAN = CELL | {"channel.model": "uma", "array.rows": 8, "channel.sector_deg": 120}
NETWORK = PAIRED | {"network.sites": 1, "array.rf_chains": 16, "radio.subbands": 4, "slots": 200}
NETWORK |= {"radio.tdd": "DDDSU", "csi.pilot_period_slots": 5, "warmup_slots": 0}
PRICES = {"network.coordination": "prices"}
LARGEST = NETWORK | PRICES | {"network.sites": 19, "array.antennas": 64, "slots": 50}
KALMAN = {"kalman": {"csi.estimator": "kalman"}}
JOBS: dict[str, tuple[str | None, dict[str, Any], dict[str, dict[str, Any]]]] = {
    "the paper's channel": (None, CELL, KALMAN),
    "one urban-macro cell": (None, URBAN | {"channel.block_slots": 5}, KALMAN),
    "three urban-macro cells": (
        "urban-macro",
        NETWORK,
        {name: {"csi.acquisition": name} for name in ("srs", "etype-2")} | {"prices": PRICES},
    ),
    "21 urban-macro cells": ("urban-macro", NETWORK | {"network.sites": 7}, {"prices": PRICES}),
}


def main() -> None:
    warnings.filterwarnings("ignore", ".*(has no effect|takes noisy or late pilots)")
    for label, (source, base, options) in JOBS.items():
        cases: dict[str, dict[str, Any]] = {"without": {}, **options}
        timers = {
            name: run_timer(netsim.load_scenario(source, base | changes))
            for name, changes in cases.items()
        }
        times = medians(timers, rounds=3)
        for name in options:
            print(f"{label}: {name} takes {times[name] / times['without']:.2f} times as long")
    memory_mb = in_new_process(sys.executable, "-W", "ignore", "-m", __spec__.name)["memory_mb"]
    print(f"57 cells of 64 ports with prices: {memory_mb:.0f} MB")


if __name__ == "__main__":
    netsim.simulate(netsim.load_scenario("urban-macro", LARGEST))
    print(json.dumps({"memory_mb": peak_memory_mb()}))
