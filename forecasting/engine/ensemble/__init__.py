"""From each member's backtests to one calibrated, reconciled forecast."""
