"""Single-user MIMO."""

import numpy as np
import pytest

from netsim.scheduling.pairing.single import single_user
from netsim.sim.start.simulation import Simulation
from tests.csi.feedback import gaussian
from tests.networks import scenario_of
from tests.offers import known_of, offer_of, paired


@pytest.mark.parametrize("seed", range(5))
def test_the_best_user_gets_the_subband_at_its_best_rank(seed):
    rng = np.random.default_rng(seed)
    channel = gaussian(rng, 1, 5, 3, 4) * 10 ** rng.uniform(-1, 1, (5, 1, 1))
    weights = rng.uniform(size=5) * [1, 1, 0, 1, 1]
    powers = np.linalg.svd(channel[0], compute_uv=False) ** 2
    _, user, rank = max(
        (weights[user] * np.log2(1 + 0.2 / rank * powers[user, :rank]).sum(), user, rank)
        for user in range(5)
        for rank in (1, 2, 3)
    )
    [chosen] = paired(single_user, offer_of(known_of(channel.swapaxes(0, 1)), weights, 0.2, 4, 3))
    assert chosen.tolist() == [*range(user, 5 * rank, 5), *[-1] * (4 - rank)]


@pytest.mark.parametrize("traffic", ["full-buffer", "poisson"])
def test_no_subband_is_shared_and_a_user_keeps_one_rank(traffic):
    scenario = scenario_of(
        scheduler__pairing="single-user", scheduler__weights="proportional-fair", link__model="nr",
        users__antennas=2, radio__subbands=4, radio__bandwidth_mhz=10, traffic__model=traffic,
    )  # fmt: skip
    simulation, most_users, most_layers = Simulation(scenario), 0, 0
    for slot in range(1, 30):
        simulation.world.env.run(until=slot)
        layers = (simulation.stations.sent.users[0, :, :, None] == np.arange(4)).sum(axis=1)
        assert np.count_nonzero(layers, axis=1).max() <= 1
        assert ((layers == 0) | (layers == layers.max(axis=0))).all()
        most_users = max(most_users, layers.any(axis=0).sum())
        most_layers = max(most_layers, layers.max())
    assert most_users > 1
    assert most_layers == 2
