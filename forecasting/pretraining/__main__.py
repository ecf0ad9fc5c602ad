"""`python -m forecasting.pretraining` rebuilds the weights that ship with the package."""

from __future__ import annotations

import argparse
import time
from pathlib import Path

import numpy as np

from forecasting.engine.ensemble.attempt import quiet
from forecasting.models.learned.network import layers
from forecasting.pretraining.examples import draw_examples
from forecasting.pretraining.optimise import Trainer

LOT = 250_000  # windows that are drawn, and shuffled, at a time: about 200 markets and half a gigabyte
LOTS = 30


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m forecasting.pretraining", description=__doc__)
    parser.add_argument("--lots", type=int, default=LOTS, help=f"of {LOT:,} windows each (default: {LOTS})")
    parser.add_argument("--out", type=Path, default=Path(layers.__file__).with_name(layers.WEIGHTS_FILE))
    arguments = parser.parse_args()
    trainers, started = [Trainer(seed) for seed in range(layers.NETWORKS)], time.monotonic()
    with quiet():
        for lot in range(arguments.lots):
            examples, part = draw_examples(LOT, seed=lot), (lot / arguments.lots, (lot + 1) / arguments.lots)
            loss = np.mean([trainer.learn(examples, *part) for trainer in trainers])
            print(f"lot {lot + 1} of {arguments.lots}: loss {loss:.4f}, {time.monotonic() - started:.0f} s", flush=True)
    trained = [trainer.layers() for trainer in trainers]
    stacked = {name: np.stack([network[name] for network in trained]) for name in trained[0]}
    np.savez_compressed(arguments.out, allow_pickle=False, **stacked)


if __name__ == "__main__":
    main()
