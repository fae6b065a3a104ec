"""The recorder: sums and logs of every slot's accounts, in memory that has a fixed limit."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import simpy

from netsim.arrays import Index, Real
from netsim.kernels.jit import leaf
from netsim.kernels.typed import typed_once
from netsim.phy.sent import Sent
from netsim.sim.clock import Phase, Process, Timeline, Turn
from netsim.sim.station import Station
from netsim.traffic.ledger import Ledger, as_matrix

TREND_BATCHES = 16
PROGRESS_SLOTS = 256
MAX_LOGGED_CHOICES = 5 * 10**7
ENTRIES = len(Ledger._fields)


class Log:
    """Sums of the ledger over windows of slots, as many as fit in `rows`."""

    def __init__(self, slots: int, rows: int, columns: int) -> None:
        self.window = math.ceil(slots / rows) if rows else slots
        self.first_slots = np.arange(0, slots, self.window)[:rows]
        self.sums = np.zeros((len(self.first_slots), ENTRIES, columns))
        self._slots = slots

    def means(self) -> Ledger:
        """Each field is (rows, columns)."""
        lengths = np.diff(self.first_slots, append=self._slots)
        return Ledger(*self.sums.transpose(1, 0, 2) / lengths[:, None])


class Records:
    """Everything that the result is made from."""

    def __init__(
        self, slots: int, warmup: int, slot_rows: int, user_rows: int, sent: Sent, ledger: Ledger
    ) -> None:
        users, most_chosen = len(ledger.backlog), sent.signals.beams.size
        self.warmup = warmup
        self.totals = np.zeros((ENTRIES, users))
        self.whole_run.arrived[:] = ledger.backlog
        self.backlog_at_start = ledger.backlog.copy()  # of the measured slots
        # The measured slots, in batches whose lengths differ by at most one.
        self.measured_slots = slots - warmup
        batches = min(TREND_BATCHES, self.measured_slots)
        self.batches = np.zeros((batches, ENTRIES, users))
        self.batch_slots = np.diff(-(-np.arange(batches + 1) * self.measured_slots // batches))
        self.together = np.zeros((users, sent.beam_powers.shape[1]), np.int64)
        self.beams = 0
        self.csi_error = 0.0

        self.slot_log = Log(slots, min(slot_rows, MAX_LOGGED_CHOICES // most_chosen), 1)
        self.user_log = Log(slots, user_rows and max(user_rows // users, 1), users)
        self.chosen = np.full((len(self.slot_log.sums), 2, *sent.signals.beams.shape), -1, np.int32)
        self.csi_errors = np.zeros(len(self.chosen))
        self.outer_loop_db = np.full(len(self.chosen), np.nan)

    @property
    def whole_run(self) -> Ledger:
        return Ledger(*self.totals)

    @property
    def means(self) -> Ledger:
        """Over the slots after the warm-up."""
        return Ledger(*self.batches.sum(axis=0) / self.measured_slots)

    @property
    def batch_means(self) -> Ledger:
        """Each field is (batches, users)."""
        return Ledger(*self.batches.transpose(1, 0, 2) / self.batch_slots[:, None])


def recording(
    env: simpy.Environment,
    time: Timeline,
    records: Records,
    stations: list[Station],
    sent: Sent,
    serving: Index,
    ledger: Ledger,
) -> Process:
    """At the end of every slot, add its accounts to the logs and, after warm-up, to the summary."""
    slot_log, user_log, warmup = records.slot_log, records.user_log, records.warmup
    accounts, (users, beams_per_cell) = as_matrix(ledger), records.together.shape
    used = ledger.scheduled, serving, sent.signals.beams, sent.signals.beam_counts
    sums = records.totals, slot_log.sums, user_log.sums, records.batches, records.together
    batches, log = len(records.batches), typed_once(_log)
    # Streams are numbered antenna × users + user, and beams cell × beams + beam.
    numbers = [(s.antennas * users + s.owners, s.cell * beams_per_cell) for s in stations]
    shares = [len(station.users) / users for station in stations]
    for slot, downlink_share in time.with_shares():
        yield Turn(env, slot, Phase.RECORD)
        row, within = divmod(slot, slot_log.window)
        batch = (slot - warmup) * batches // records.measured_slots
        log(accounts, *sums, row, slot // user_log.window, batch, *used)
        csi_error, beams = 0.0, 0
        for place, station in enumerate(stations):
            csi_error += station.quality.error * shares[place]
            if downlink_share:
                beams += len(station.decision.beams)
                if not within:
                    _log_choice(records.chosen, row, place, *station.decision, *numbers[place])
        if not within:
            records.csi_errors[row] = csi_error
        if slot >= warmup:
            records.beams += beams
            records.csi_error += csi_error
        elif slot == warmup - 1:
            records.backlog_at_start[:] = ledger.backlog


def sampling(env: simpy.Environment, log: Log, values: Real, means: Real) -> Process:
    """Note the mean of `values` in the first slot of each of the log's windows."""
    for row, slot in enumerate(log.first_slots.tolist()):
        yield Turn(env, slot, Phase.RECORD)
        means[row] = values.sum() / len(values)


def ending_warmup(env: simpy.Environment, warmup: int, reset: Callable[[], None]) -> Process:
    """Once the warm-up is over, clear tallies that are kept outside the ledger."""
    if warmup:
        yield Turn(env, warmup - 1, Phase.RECORD)
        reset()


def announcing(env: simpy.Environment, slots: int, progress: Callable[[int], None]) -> Process:
    """Now and then, tell how many slots are done."""
    for first in range(0, slots, PROGRESS_SLOTS):
        done = min(first + PROGRESS_SLOTS, slots)
        yield Turn(env, done - 1, Phase.RECORD)
        progress(done)


@leaf
def _log(
    accounts: Real,
    totals: Real,
    slot_sums: Real,
    user_sums: Real,
    batches: Real,
    together: Index,
    row: int,
    user_row: int,
    batch: int,
    scheduled: Real,
    serving: Index,
    beams: Index,
    beam_counts: Index,
) -> None:
    """In the warm-up, `batch` is negative."""
    for entry in range(ENTRIES):
        total = 0.0
        for user, amount in enumerate(accounts[entry]):
            totals[entry, user] += amount
            total += amount
            if len(user_sums):
                user_sums[user_row, entry, user] += amount
            if batch >= 0:
                batches[batch, entry, user] += amount
        slot_sums[row, entry, 0] += total
    for user, cell in enumerate(serving):
        for place in range(beam_counts[cell] if scheduled[user] and batch >= 0 else 0):
            together[user, beams[cell, place]] += 1


@leaf
def _log_choice(
    chosen: Any, row: int, station: int, rows: Index, beams: Index, streams: Index, first: int
) -> None:
    for place in range(len(rows)):
        chosen[row, 0, station, place] = streams[rows[place]]
    for place in range(len(beams)):
        chosen[row, 1, station, place] = first + beams[place]
