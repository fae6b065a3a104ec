from collections import deque

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from netsim.traffic.arrivals import Batches
from netsim.traffic.delays import bin_centres, bin_of, percentile
from netsim.traffic.ledger import empty_ledger
from netsim.traffic.packets import SPAN, UNLIMITED, PacketQueues
from netsim.traffic.virtual import admission


@settings(max_examples=30, deadline=None, derandomize=True, database=None)
@given(
    st.integers(0, 1000), st.sampled_from([1, 5, UNLIMITED]), st.sampled_from([1, 1.5, 4, np.inf])
)
def test_queue_matches_a_plain_list_of_packets(seed, buffer, deadline):
    rng = np.random.default_rng(seed)
    times = np.sort(rng.integers(1, 8 * SPAN, 1500)) / 8  # enough to make the pool grow
    slots = np.ceil(times).astype(int) - 1
    batches = Batches(slots, rng.integers(1, 4, 1500), rng.uniform(0.1, 2, 1500), slots + 1 - times)
    ledger = empty_ledger(1)
    queues = PacketQueues(ledger, np.array([buffer]), np.array([deadline]), SPAN)
    queues.post(0, batches)
    plain, delays, lost, capacity = deque(), [], 0, rng.choice([1, 30])
    for slot in range(SPAN):
        budget = ledger.allocated[0] = rng.uniform(0, capacity)
        queues.serve(slot, np.zeros(1, int), ledger.allocated)
        queues.admit(slot)
        while plain and plain[0][1] <= budget:
            born, left = plain.popleft()
            budget -= left
            delays.append(slot + 1 - born)
        if plain:
            plain[0][1] -= budget
        while plain and slot + 2 - plain[0][0] > deadline:
            plain.popleft()
            lost += 1
        for new in np.repeat(np.flatnonzero(slots == slot), batches.packets[slots == slot]):
            if len(plain) < buffer and slot + 2 - times[new] <= deadline:
                plain.append([times[new], batches.size[new]])
            else:
                lost += 1
        assert ledger.backlog[0] == pytest.approx(sum(left for _, left in plain))
    counted = np.repeat(bin_centres(queues.histogram.shape[1]), queues.histogram[0])
    np.testing.assert_allclose(counted, sorted(delays), rtol=0.004)
    assert queues.queues["delay"][0] == sum(delays)
    assert queues.queues["pace"][0] == pytest.approx(sum(1 / delay for delay in delays))
    assert (queues.queues["dropped"][0], queues.queues["packets"][0]) == (lost, len(plain))


def test_percentiles_are_within_the_stated_error():
    delays = np.random.default_rng(0).geometric(1 / 3000, 5000)
    histogram = np.bincount([bin_of(float(delay)) for delay in delays])
    for share in (0.05, 0.5, 0.99):
        exact = np.quantile(delays, share, method="inverted_cdf")
        assert percentile(histogram, share) == pytest.approx(exact, rel=0.004 * (exact >= 512))
    assert [bin_centres(2000)[bin_of(float(n))] for n in range(512)] == list(range(512))


@pytest.mark.parametrize(("alpha", "offset"), [(0, 0), (1, 0), (1, 1), (0.5, 0), (3, 0.2)])
@pytest.mark.parametrize("queue", [0.0, 0.5, 30.0, 500.0])
def test_admission_solves_p2(alpha, offset, queue):
    def cost(rate):
        total = rate + offset
        return queue * rate - 100 * (
            np.log(total) if alpha == 1 else total ** (1 - alpha) / (1 - alpha)
        )

    best = minimize_scalar(cost, bounds=(0, 20), method="bounded").x
    assert admission(queue, 100.0, 20.0, float(alpha), float(offset)) == pytest.approx(
        best, abs=1e-3
    )


def test_one_slots_arrivals_may_outgrow_the_pool():
    count, ledger = 3000, empty_ledger(1)
    queues = PacketQueues(ledger, np.array([UNLIMITED]), np.array([np.inf]), SPAN)
    slots, packets, sizes = np.zeros(count, int), np.ones(count, int), 1.0 + np.arange(count)
    queues.post(0, Batches(slots, packets, sizes, np.linspace(1, 0, count)))
    queues.admit(0)
    assert ledger.backlog[0] == count * (count + 1) / 2
