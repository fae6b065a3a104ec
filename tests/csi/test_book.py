"""Pilot contamination in the Massive MIMO book's example, given to netsim as a path table."""

import numpy as np
import pandas as pd
import pytest

import netsim
from netsim.csi.ports import Rota
from netsim.deployment.streams import Stream, stream
from tests.reference import book

# Sum rates per cell in bit/s/Hz with MR and RZF, from three drops of an independent NumPy program.
SUM_RATES = {"lmmse": (27.4, 43.8), "raw": (22.1, 33.6), "exact": (28.8, 49.5)}


class EqualPowers:
    """The book's MR and RZF, which make no use of the estimate's error."""

    def __init__(self, cell, nulls):
        self.snr, self.nulls = cell.snr, nulls

    def precode(self, known, weights):
        h, power = known.channel, self.snr / len(known.channel)
        v = h.conj().T
        if self.nulls:
            v = v @ np.linalg.inv(h @ v + np.eye(len(h)) / power)
        return np.sqrt(power) * v / np.linalg.norm(v, axis=0)


def write_paths(file, gains_db, azimuths_deg):
    user, cell, path = np.indices((*gains_db.shape, len(book.SHARES))).reshape(3, -1)
    columns = {
        "base_station": cell,
        "user": user,
        "power_db": gains_db[user, cell] + 10 * np.log10(book.SHARES[path]),
        "azimuth_deg": (azimuths_deg[user, cell] + book.OFFSETS_DEG[path] + 180) % 360 - 180,
        "zenith_deg": 90,
    }
    pd.DataFrame(columns).to_csv(file, index=False, float_format="%.3f")


def example(file, cells, per_cell, antennas, estimator, nulls, slots=20):
    """One uplink slot in twenty stands for the 5% of a block that the book's pilots take."""
    soundings = {
        "acquisition": "srs",
        "estimator": estimator,
        "srs_power_dbm": book.POWER_DBM,
        "srs_ports": per_cell,
        "srs_gain_db": 10 * np.log10(per_cell).item(),
    }
    cell_dbm = book.POWER_DBM + 10 * np.log10(per_cell).item()
    tables = {
        "network": {"layout": "file", "fading_interferers": cells - 1},
        "array": {"antennas": antennas, "rf_chains": per_cell},
        "users": {"count": per_cell},
        "radio": {"tx_power_dbm": cell_dbm, "bandwidth_mhz": 20, "tdd": "D" * 19 + "U"},
        "channel": {
            "model": "file",
            "path": str(file),
            "users": list(range(cells * per_cell)),
            "block_slots": 1,
        },
        "csi": {"source": "exact"} | (soundings if estimator != "exact" else {}),
        "traffic": {"model": "full-buffer"},
        "scheduler": {"name": "full-digital", "weights": "proportional-fair"},
        "phy": {"precoder": EqualPowers, "params": {"nulls": nulls}},
    }
    return netsim.load_scenario(None, tables | {"slots": slots, "warmup_slots": 0})


@pytest.mark.parametrize("estimator", ["raw", "lmmse"])
def test_each_user_of_a_small_example_gets_the_books_rate(monkeypatch, tmp_path, estimator):
    # The book aims at the estimate even where that is weaker than its error.
    monkeypatch.setattr("netsim.phy.offer.aim", lambda *arguments: None)
    rng = np.random.default_rng(0)
    users = book.draw_users(rng, across=2, per_cell=2)
    write_paths(tmp_path / "paths.csv", *users)
    scenario = example(tmp_path / "paths.csv", 4, 2, 12, estimator, nulls=False, slots=200)
    seats = Rota(np.arange(8) // 2, 1, 2, stream(scenario, Stream.PORTS)).seat
    blocks = 0.95 * book.mr_rates(*users, seats, 12, estimator == "lmmse", rng, blocks=2000)
    gaps = netsim.simulate(scenario).users.throughput.to_numpy() - blocks.mean(axis=1)
    chance = np.sqrt(1 / 190 + 1 / 2000)
    assert (abs(gaps) < 3.5 * chance * blocks.std(axis=1)).all()
    assert abs(gaps.sum()) < 3 * chance * blocks.sum(axis=0).std()


@pytest.mark.slow
def test_the_running_example_gives_the_books_sum_rates(tmp_path):
    rates = np.zeros((3, len(SUM_RATES), 2))
    for drop, of_drop in enumerate(rates):
        file = tmp_path / f"drop-{drop}.csv"
        write_paths(file, *book.draw_users(np.random.default_rng(drop), across=4, per_cell=10))
        for row, estimator in zip(of_drop, SUM_RATES, strict=True):
            for nulls in (False, True):
                result = netsim.simulate(example(file, 16, 10, 100, estimator, nulls))
                row[int(nulls)] = result.summary["throughput"]
    print(pd.DataFrame(rates.mean(axis=0), list(SUM_RATES), ["MR", "RZF"]).round(2))
    np.testing.assert_allclose(rates.mean(axis=0), list(SUM_RATES.values()), rtol=0.07)
