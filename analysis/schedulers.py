"""Every scheduler against the limit: fair rate, capacity, pilots, reports and time per slot.

It prints the tables of docs/beyond-the-paper.md, and reuses finished runs.
"""

import argparse
import sys
import time
import warnings
from collections.abc import Callable, Collection, Iterable
from importlib.machinery import ModuleSpec
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import netsim
from netsim import figures

from . import command
from .beat_the_paper import gains

Keys = dict[str, Any]


def line(name: str, precoder: str = "wmmse", pairing: str = "none", **options: Any) -> Keys:
    scheduler = {"name": name, "pairing": pairing, **options}
    return {"phy.precoder": precoder} | {f"scheduler.{k}": v for k, v in scheduler.items()}


PAPER, PLAIN, PAIRED = "igs, RZF", "rzf-greedy", "rzf-greedy, greedy pairing"
LINES = {
    "round-robin, RZF": line("round-robin", "rzf"),
    PAPER: line("igs", "rzf"),
    "rzf-greedy, RZF": line("rzf-greedy", "rzf"),
    **{name: line(name) for name in ("round-robin", "igs", "bdma", "ia-bs", PLAIN)},
    "bcu, every 10 slots": line("bcu", period_slots=10),  # it is slow
    "round-robin, greedy pairing": line("round-robin", pairing="greedy"),
    "rzf-greedy, SUS": line(PLAIN, pairing="sus"),
    PAIRED: line(PLAIN, pairing="greedy"),
    "all-beam": line("all-beam"),
    "full-digital": line("full-digital"),
    "dirty-paper": line("dirty-paper") | {"link.model": "shannon"},
}
VARIANTS = {
    "no review": line(PLAIN, pairing="greedy", review=False),
    "28 reports": line(PLAIN, pairing="greedy", max_reports=28),
    "RZF": line(PLAIN, "rzf", "greedy"),
}
HEADLINE = (PAPER, "igs", PLAIN, PAIRED)

COMMON = {"seed": 2026, "slots": 800, "warmup_slots": 200}  # everything was tuned on seed 1
COMMON |= {"record.slot_rows": 100, "record.user_rows": 0}
FAIR = {"traffic.model": "full-buffer", "scheduler.weights": "proportional-fair"}
# At equal loads, the user that is deepest indoors would set the capacity alone.
OUTDOORS = {"users.indoor_share": 0}
QUICK = {"array.antennas": 16, "array.rf_chains": 2, "users.count": 3, "network.sites": 1}
QUICK |= {"slots": 50, "warmup_slots": 10}


class Setting(NamedTuple):
    keys: Keys
    fair: Keys  # for the fair rate only
    load: Keys  # for the capacity only
    drops: int
    capacity_drops: int


SETTINGS = {
    "paper": Setting({}, {"channel.path_loss": True}, {"traffic.intensity": 0.5}, 8, 2),
    "uma": Setting(
        {"channel.model": "uma", "channel.sector_deg": 120, "array.rows": 8},
        {}, OUTDOORS | {"traffic.intensity": 0.25}, 8, 1,
    ),
    "network": Setting(
        {
            "network.layout": "hexagonal", "channel.model": "uma", "channel.block_slots": 20,
            "array.antennas": 32, "array.rows": 4, "array.polarisations": 2, "array.rf_chains": 4,
            "array.element": "3gpp", "array.elements_per_port": 2, "array.electrical_tilt_deg": 12,
            "users.count": 10, "radio.bandwidth_mhz": 20, "radio.subbands": 2,
            "radio.tx_power_dbm": 49, "link.model": "nr", "slots": 500, "warmup_slots": 100,
        },
        {}, OUTDOORS | {"network.sites": 1, "traffic.model": "poisson", "traffic.rate_mbps": 12},
        2, 1,
    ),
}  # fmt: skip


class Study(NamedTuple):
    out: Path
    quick: bool
    workers: int | None

    def scenario(self, keys: Keys) -> netsim.Scenario:
        keys = COMMON | keys | (QUICK if self.quick else {})
        with warnings.catch_warnings():  # the lines share keys that some of them do not read
            warnings.simplefilter("ignore")
            return netsim.load_scenario(None, keys)

    def sweep(self, lines: dict[str, Keys], drops: int) -> Keys:
        return {"sweep": {"drops": 2 if self.quick else drops, "cases": lines}}

    def runs(self, name: str, keys: Keys, lines: dict[str, Keys], drops: int) -> pd.DataFrame:
        print(f"Running {name}", file=sys.stderr)
        scenario = self.scenario(keys | self.sweep(lines, drops))
        return netsim.run(scenario, self.out / name, workers=self.workers, report=False).summary

    def capacities(self, name: str, keys: Keys, lines: dict[str, Keys], drops: int) -> pd.DataFrame:
        print(f"Searching {name}", file=sys.stderr)
        scenario = self.scenario(keys | self.sweep(lines, drops))
        return netsim.capacity(scenario, self.out / name, workers=self.workers)

    def ms_a_slot(self, keys: Keys) -> float:
        """Processor time from the first report of progress to the last, so with no set-up."""
        marks: list[tuple[int, float]] = []
        scenario = self.scenario(keys | {"slots": 512, "sweep": None})
        netsim.simulate(scenario, lambda done: marks.append((done, time.process_time())))
        (first, start), (last, end) = marks[0], marks[-1]
        return 1e3 * (end - start) / max(last - first, 1)


def show(heading: str, table: pd.DataFrame) -> None:
    print(f"\n{heading}\n{table.round(3).to_string(index=False)}", flush=True)


def ratios(runs: pd.DataFrame, metric: str, baselines: list[str]) -> pd.DataFrame:
    tables = {over: gains(runs, "case", over, metric, []) for over in baselines}
    return pd.concat(tables, names=["over"]).reset_index("over")


def fair_rate(study: Study, name: str) -> None:
    setting = SETTINGS[name]
    keys, variants = setting.keys | setting.fair | FAIR, VARIANTS if name != "network" else {}
    runs = study.runs(f"fair-{name}", keys, LINES | variants, setting.drops)
    costs = runs.groupby("case")[["mean_pilots", "mean_reports", "starved_users"]].mean()
    show(f"Fair rate: {name}", figures.intervals(runs, "case", "geomean_rate").join(costs, "case"))
    show(f"Its ratios: {name}", ratios(runs, "geomean_rate", [PAIRED]))
    if variants:
        lines = {case: (LINES | variants)[case] for case in (*HEADLINE, "all-beam", "no review")}
        more = study.runs(f"more-{name}", keys | {"drop": setting.drops}, lines, 20 - setting.drops)
        runs = pd.concat([runs[runs.case.isin(lines)], more], ignore_index=True)
        paired = ratios(runs, "geomean_rate", list(lines))
        show(f"Over 20 drops: {name}", paired[paired.case.isin(["igs", PLAIN, PAIRED])])


def capacity(study: Study, name: str) -> None:
    setting = SETTINGS[name]
    keys = setting.keys | setting.load | {"scheduler.restarts": 2}  # a search takes many runs
    found = study.capacities(f"capacity-{name}", keys, LINES, setting.capacity_drops)
    show(f"Capacity: {name}", figures.intervals(found, "case", "capacity"))


def timing(study: Study, name: str) -> None:
    keys = SETTINGS[name].keys | SETTINGS[name].fair | FAIR
    times = [(case, study.ms_a_slot(keys | LINES[case])) for case in [*LINES, *[PLAIN, PAIRED] * 2]]
    table = pd.DataFrame(times, columns=["case", "ms"])
    show(f"Time per slot: {name}", table.groupby("case", sort=False).ms.median().reset_index())


def headline(study: Study, name: str) -> None:
    """The capacity of the paper's own cell, from more and longer runs."""
    if name != "paper":
        return
    lines = {case: LINES[case] for case in HEADLINE}
    found = study.capacities("headline", SETTINGS[name].load | {"slots": 2000}, lines, 6)
    show("Capacity in longer runs", figures.intervals(found, "case", "capacity"))
    show("Its ratios", ratios(found, "capacity", [PAPER, "igs", PLAIN]))


def run_parts(
    module: ModuleSpec,
    description: str | None,
    parts: Iterable[Callable[..., None]],
    arguments: list[str] | None,
    settings: Collection[str] = (),
) -> None:
    """A study's command line. Each part takes the study and, if there are any, one setting."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(f"python -m {module.name}", description=description)
    parser.add_argument("--parts", nargs="+", choices=by_name, default=by_name, help="default: all")
    if settings:
        parser.add_argument(
            "--settings", nargs="+", choices=settings, default=settings, help="default: all"
        )
    parser.add_argument("--quick", action="store_true", help="tiny cells: a check, not a result")
    parser.add_argument("--workers", type=int, help="default: one per core")
    parser.add_argument("--out", type=Path, default=Path("results"), help="default: results")
    options = parser.parse_args(arguments)
    out = options.out / f"{module.name.rpartition('.')[2]}{'-quick' * options.quick}"
    for part in options.parts:
        for setting in [[name] for name in options.settings] if settings else [[]]:
            by_name[part](Study(out, options.quick, options.workers), *setting)


def main(arguments: list[str] | None = None) -> None:
    parts = fair_rate, capacity, timing, headline
    run_parts(__spec__, __doc__, parts, arguments, SETTINGS)


if __name__ == "__main__":
    command.exiting(main)
