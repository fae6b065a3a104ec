"""The stability verdict's error rates, on queues whose capacity is known.

`pytest -m slow -s tests/report/test_verdicts.py` prints the tables of docs/statistics.md.
"""

import numpy as np
import pandas as pd
import pytest
from scipy.special import exp1

from tests.runs import STEADY_LINK, run

CAPACITY_MBPS = 100 * np.log2(1 + 1000)
VERDICTS = ["stable", "inconclusive", "overloaded"]
# Each buffer holds about what the link sends in 400 ms, the deadline.
BUFFERS = {"bernoulli": 460, "poisson": 460, "on-off": 460, "trace": 100, "ftp": 100, "xr": 48}


def shares(summaries):
    table = pd.DataFrame(summaries)
    assert (table[VERDICTS].sum(axis=1) == 1).all()
    assert not table.stable[table.throughput < 0.9 * table.offered].any()
    return table[VERDICTS].mean()


def link(model, load, drop, **settings):
    settings = {"traffic__rate_mbps": load * CAPACITY_MBPS, **settings}
    return run(STEADY_LINK, traffic__model=model, drop=drop, **settings).summary


def write_trace(path, load):
    """Twenty seconds of Poisson packets of log-normal size, 0.5 MB on average at a load of 1."""
    rng = np.random.default_rng(0)
    times = np.sort(rng.uniform(0, 20, 5000))
    sizes = rng.lognormal(0, 1, len(times))
    sizes *= load * CAPACITY_MBPS * 1e6 / 8 * 20 / sizes.sum()
    pd.DataFrame({"time_s": times, "bytes": sizes.round()}).to_csv(path, index=False)
    return str(path)


@pytest.mark.slow
@pytest.mark.parametrize("limit", ["none", "deadline", "buffer"])
@pytest.mark.parametrize("model", BUFFERS)
def test_error_rates_on_a_steady_link(tmp_path, model, limit):
    settings = {
        "none": {"traffic__deadline_ms": 1e9},
        "deadline": {"traffic__deadline_ms": 400},
        "buffer": {"traffic__deadline_ms": 1e9, "traffic__buffer_packets": BUFFERS[model]},
    }[limit]
    found = {}
    for load in (0.5, 1.5):
        if model == "trace":
            path = write_trace(tmp_path / f"{load}.csv", load)
            settings |= {"traffic__path": path, "traffic__rate_mbps": None}
        drops = range(100 if model == "on-off" else 30)
        found[load] = shares([link(model, load, drop, **settings) for drop in drops])
    print(model, limit, {load: own.round(2).tolist() for load, own in found.items()})
    assert found[0.5].overloaded <= 0.05 and found[1.5].overloaded >= 0.9


TOO_NEAR = pytest.mark.xfail(strict=True, reason="2,000 slots cannot tell 5% of overload")


@pytest.mark.slow
@pytest.mark.parametrize("load", [0.8, 0.9, pytest.param(1.05, marks=TOO_NEAR), 1.1, 1.2])
def test_the_verdict_turns_near_the_capacity_of_a_fading_link(load):
    ergodic = np.exp(1e-3) * exp1(1e-3) / np.log(2) / np.log2(1 + 1000)
    fading = {"channel__fixed_los": False}
    found = shares([link("poisson", load * ergodic, drop, **fading) for drop in range(40)])
    print(load, found.round(2).tolist())
    assert (found.overloaded if load < 1 else found.stable) <= 0.1


def test_bursts_hide_no_overload_and_raise_no_alarm():
    assert not any(link("on-off", 1.5, drop)["stable"] for drop in range(6))
    assert not any(link("on-off", 0.5, drop)["overloaded"] for drop in range(6))


@pytest.mark.parametrize(
    "settings", [{"slots": 2}, {"slots": 200, "traffic__on_ms": 1e3, "traffic__off_ms": 1e6}]
)
def test_a_run_that_has_not_met_its_traffic_is_too_short(settings):
    assert link("on-off", 1.5, 0, **settings)["inconclusive"]


def test_users_that_carry_clearly_less_than_they_are_offered_are_counted():
    summary = run(traffic__model="poisson", traffic__intensity=[0.1] * 6 + [9, 9]).summary
    assert summary["overloaded"] and summary["underserved_users"] >= 2
    assert run(traffic__intensity=0.1).summary["underserved_users"] == 0


def test_no_traffic_is_stable():
    assert link("poisson", 0, 0, slots=50)["stable"]
