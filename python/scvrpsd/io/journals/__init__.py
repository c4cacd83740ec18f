"""The CSV files in which sweeps and backtests store finished jobs, and from which they resume."""
