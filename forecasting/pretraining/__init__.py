"""Makes the network's pretrained weights from synthetic markets alone: `python -m forecasting.pretraining`."""
