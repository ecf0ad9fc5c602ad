import subprocess
import sys
from importlib.resources import files

import numpy as np
import pytest

from forecasting.models.learned.network import layers
from forecasting.panel import LEVELS, TOTAL
from forecasting.periods import Freq
from forecasting.pretraining.examples import draw_examples
from forecasting.pretraining.optimise import Trainer
from forecasting.pretraining.simulator import simulate


def loss(weights, examples):
    weights = {name: layer.astype(np.float32) for name, layer in weights.items()}
    inputs = layers.HeadInputs.of(layers.encode(weights, examples.context), examples.context, examples.steps)
    quantiles = layers.run_head(weights, inputs).departures
    miss = (examples.target[..., None] - quantiles).clip(-10, 10)
    counted = (examples.known * examples.sold)[..., None]
    return float((np.maximum(LEVELS * miss, (LEVELS - 1) * miss) * counted).mean())


@pytest.mark.parametrize("freq", list(Freq))
def test_a_synthetic_market_is_a_panel_that_a_model_may_be_given(freq):
    for seed in range(15):
        panel = simulate(freq, np.random.default_rng(seed))
        launched = np.arange(panel.periods) >= panel.launch[:, None]
        assert (np.isfinite(panel.values) == launched).all()
        assert (panel.values[launched] >= 0).all()
        parts = panel.wholesalers != TOTAL
        assert not parts.any() or np.nansum(panel.values[parts]) == pytest.approx(np.nansum(panel.values[~parts]))


def test_training_learns_and_the_shipped_weights_have_learnt_more():
    """The last also fails if the features have changed since the weights were made."""
    trainer, unseen = Trainer(seed=0), draw_examples(20_000, seed=10_000)
    untrained = loss(trainer.layers(), unseen)
    trainer.learn(draw_examples(20_000, seed=0), 0, 1)
    briefly_trained = loss(trainer.layers(), unseen)
    assert briefly_trained < 0.99 * untrained
    assert max(loss(weights, unseen) for weights in layers.pretrained_weights()) < 0.95 * briefly_trained


def test_the_weights_are_under_five_megabytes():
    assert len(files(layers.__package__).joinpath(layers.WEIGHTS_FILE).read_bytes()) < 5e6


def test_the_pretrained_model_needs_no_torch():
    code = """if True:
        import sys
        from forecasting.models.catalogue import MODELS
        from forecasting.panel import Panel
        print(MODELS["pretrained"].load()(Panel.of([[98, 103, 99, 101, 97, 102] * 4]), 1, None).mean.item())
        assert "torch" not in sys.modules"""
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert float(printed) == pytest.approx(100, rel=0.03)
