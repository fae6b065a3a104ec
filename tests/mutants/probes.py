"""Short runs over many mixes of options. They tell whether an edit changes a result."""

import hashlib
import warnings
from pathlib import Path

import pytest

import netsim
from tests.networks import random_network, scenario_of, use_drop
from tests.wiring.test_properties import mix

MIXES = 40
URBAN = {"channel__model": "uma", "network__layout": "hexagonal", "network__sites": 1}
URBAN |= {"radio__tx_power_dbm": 40, "channel__fading": "doppler", "users__count": 3}
NR = {"link__model": "nr", "traffic__deadline_ms": None}
SPECIAL = [
    URBAN,
    URBAN | {"csi__acquisition": "srs", "csi__estimator": "kalman", "csi__srs_ports": 2},
    URBAN | {"csi__acquisition": "type-1", "users__antennas": 2, "array__polarisations": 2},
    URBAN | {"csi__acquisition": "etype-2", "array__rf_chains": 8, "array__polarisations": 2},
    URBAN | {"channel__subband_samples": 2, "scheduler__pairing": "single-user"},
    NR | {"traffic__model": "xr", "slots": 200},
    NR | {"traffic__model": "ftp", "traffic__rate_mbps": 60, "slots": 200, "link__harq": "chase"},
    {"traffic__model": "trace", "traffic__path": str(Path(__file__).with_name("packets.csv"))},
    {"traffic__model": "full-buffer", "scheduler__weights": "queue", "slots": 200},
    {"traffic__model": "poisson", "traffic__intensity": 2, "traffic__buffer_packets": 3},
    {"scheduler__name": "all-beam", "scheduler__max_reports": 3, "traffic__intensity": 0.9},
    {"scheduler__name": "dirty-paper", "traffic__intensity": 0.9},
    {"scheduler__name": "igs", "csi__source": "estimated", "radio__snr_db": -10, "slots": 200},
]


def digest(number):
    """Of every table of one run."""
    with warnings.catch_warnings(), pytest.MonkeyPatch.context() as patch:
        warnings.simplefilter("ignore")
        special = SPECIAL[number - MIXES] if number >= MIXES else {}
        scenario = scenario_of(**mix(number, **special))
        if "channel__model" not in special:
            use_drop(patch, random_network(scenario, [0, 1] * 4, cells=2))
        result = netsim.simulate(scenario)
    summary = {name: f"{value:.8g}" for name, value in result.summary.items()}
    tables = (each.to_csv(float_format="%.8g") for each in (result.users, result.slots))
    return hashlib.sha256((repr(summary) + "".join(tables)).encode()).hexdigest()


NUMBERS = range(MIXES + len(SPECIAL))
