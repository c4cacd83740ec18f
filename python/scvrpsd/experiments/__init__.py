"""Many runs on an executor: sweeps and backtests."""
