"""The verdicts on queues whose histories are made here."""

import numpy as np
import pytest

from netsim.traffic.trend import History, has_settled, judge


def network(rng, loads, file_slots, buffer=np.inf, slots=1792):
    """Fluid queues. Each cell of ten users shares a rate of 1 among those that have data."""
    loads = np.reshape(loads, (-1, 10))
    queues, log = np.zeros(loads.shape), np.zeros((200 + slots, 4, *loads.shape))
    for now, arrived in zip(log, rng.poisson(loads / file_slots, log[:, 0].shape), strict=True):
        served = np.minimum(queues, 1 / np.maximum((queues > 0).sum(axis=1, keepdims=True), 1))
        wanted = queues - served + arrived * file_slots
        queues = np.minimum(wanted, buffer)
        now[:] = arrived * file_slots, served, wanted - queues, queues
    means = log[200:].reshape(16, slots // 16, 4, -1).mean(axis=1).transpose(1, 0, 2)
    history = History(*means, log[199, 3].ravel(), np.full(16, slots // 16))
    serving = np.arange(loads.size) // 10
    return judge(history, loads.ravel(), means[2].sum() / means[0].sum(), serving)


def test_hundreds_of_users_with_a_few_files_each_are_stable():
    rng = np.random.default_rng(0)
    assert all(network(rng, np.full(570, 0.05), 30).stable for _ in range(5))


@pytest.mark.parametrize("buffer", [np.inf, 100])
def test_one_overloaded_user_in_hundreds_is_found(buffer):
    loads = np.r_[0.75, np.full(569, 0.05)]  # it gets about 0.55: under 1% of the whole load short
    assert network(np.random.default_rng(1), loads, 0.1, buffer).overloaded


def test_one_overloaded_cell_among_many_is_never_called_stable():
    rng, loads = np.random.default_rng(2), np.r_[np.full(10, 0.15), np.full(560, 0.05)]
    assert not any(network(rng, loads, 10).stable for _ in range(5))


def test_one_slow_file_among_idle_users_is_no_overload():
    """Ten users are set 1 each. One is served at 4, and its file outlasts the run."""
    arrived, served = np.zeros((2, 16, 10))
    arrived[8, 0], served[8:, 0] = 50, 4
    backlog = np.cumsum(arrived - served, axis=0) * 100
    history = History(arrived, served, 0 * served, backlog, np.zeros(10), np.full(16, 100))
    assert judge(history, np.ones(10), 0.0, np.zeros(10, int)) == (False, False)


def steady_queue(served, dropped, load, start):
    """Its backlog is level in the mean, so that no trend decides."""
    served, dropped = (np.broadcast_to(each, 16)[:, None] for each in (served, dropped))
    backlog, slots = np.full((16, 1), start), np.full(16, 100)
    history = History(served + dropped, served, dropped, backlog, backlog[0], slots)
    loss_ratio = dropped.sum() / history.arrived.sum()
    return judge(history, np.array([load]), loss_ratio, np.zeros(1, int))


@pytest.mark.parametrize(("start", "is_stable"), [(50.0, True), (150.0, False)])
def test_only_batches_that_never_ran_dry_show_the_rate_of_service(start, is_stable):
    """A batch serves 100, which is a third less than the load."""
    assert steady_queue(1.0, 0.0, 1.5, start) == (is_stable, False)


@pytest.mark.parametrize(
    ("loss", "batches", "verdict"),
    [(0.005, 16, (True, False)), (0.03, 2, (False, False)), (0.03, 3, (False, True))],
)
def test_an_overload_loses_over_a_hundredth_and_in_three_batches(loss, batches, verdict):
    assert steady_queue(1.0, (np.arange(16) < batches) * loss * 16 / batches, 1.0, 0.0) == verdict


@pytest.mark.parametrize(("fair", "limit"), [(True, 0.02), (False, 0.05)])
def test_virtual_queues_have_settled_within_a_share_of_what_they_admit(fair, limit):
    levels = 100.0 * np.arange(16)[:, None] * np.ones(4)
    assert has_settled(0.9 * limit * levels, 100, np.ones(4), fair)
    assert not has_settled(1.1 * limit * levels, 100, np.ones(4), fair)


@pytest.mark.parametrize("unit", [0.01, 100.0])
@pytest.mark.parametrize(("shortfall", "is_overloaded"), [(0.005, False), (0.02, True)])
def test_slow_service_is_an_overload_if_the_run_ends_short(unit, shortfall, is_overloaded):
    """The load is twice what is served, but few of its bursts came in this run."""
    served, zeros = np.full((16, 1), unit), np.zeros((16, 1))
    arrived, backlog = served.copy(), zeros + 1000 * unit
    arrived[-1] += 16 * shortfall * unit
    history = History(arrived, served, zeros, backlog, backlog[0], np.full(16, 100))
    assert judge(history, np.array([2 * unit]), 0.0, np.zeros(1, int)).overloaded == is_overloaded
