"""What planners decide and are told, as functions on frames: corrections, final forecasts, exceptions and stock."""
