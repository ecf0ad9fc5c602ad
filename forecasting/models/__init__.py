"""Forecasting models: arrays in, arrays out. `interface` is the contract and `catalogue` the list."""
