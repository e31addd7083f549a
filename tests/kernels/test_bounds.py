"""Vector stores run past the ends of pieces. They must not run past the ends of buffers."""

import numpy as np
import pytest

from emdfast._decompose import engine
from emdfast._kernels import layout, trials
from emdfast._kernels.mean import TILE

GUARD, CANARY = 256, -7.25e77


def signals(n):
    rng, t = np.random.default_rng(n), np.arange(n)
    zigzag = (-1.0) ** t * (2 + rng.random(n))
    return np.array([rng.normal(size=n), zigzag, np.sin(t * 20 / n), rng.integers(0, 3, n), t // 2 * 0.1])


def guarded(array):
    whole = np.full(array.size + 2 * GUARD, CANARY)
    inside = whole[GUARD:-GUARD].reshape(array.shape)
    inside[...] = array
    return whole, inside


@pytest.mark.parametrize("parabolic", [False, True])
@pytest.mark.parametrize("spline", range(6))
def test_nothing_is_written_outside_a_buffer(monkeypatch, spline, parabolic):
    launch, batches = engine.Engine._launch, []

    def guarded_launch(self, batch, workers, long):
        count = len(layout.Buffers._fields)
        lead, length = layout.buffer_bounds(self.samples, self.settings.mirrored, parabolic)
        memory = np.full((count, length + 2 * GUARD), CANARY)
        memory[:, GUARD:-GUARD] = 0
        names = "imfs", "residues", "total_imfs", "total_residues"
        outputs = {name: guarded(getattr(batch, name)) for name in names}
        fenced = batch._replace(
            memory=memory.reshape(1, -1),
            offsets=np.arange(count) * memory.shape[1] + GUARD + lead,
            **{name: inside for name, (_, inside) in outputs.items()},
        )
        launch(self, fenced, 1, False)
        for fence in memory, *(whole for whole, _ in outputs.values()):
            assert (fence[..., :GUARD] == CANARY).all()
            assert (fence[..., -GUARD:] == CANARY).all()
        assert (abs(fenced.total_imfs) < 1e30).all(), "a canary was read"
        batches.append(fenced.control[trials.NEXT_UNIT])

    monkeypatch.setattr(engine.Engine, "_launch", guarded_launch)
    for n in [*range(1, 70), 255, 256, 257, TILE, TILE + 1, 2 * TILE + 3]:
        mirrored, rule = [1, 2, 5, 100][n % 4], n % 7
        settings = layout.Settings(spline, mirrored, rule, 3, 4, 0, 0.0, 0.05, 0.5, 0.05)
        sifter = engine.Engine(n, settings, 1, np.arange(float(n)) if parabolic else None)
        sifter.run(signals(n), np.zeros(5), 3, engine.Noise(1, np.zeros(5), paired=True), average=True)
    assert min(batches) > 0
