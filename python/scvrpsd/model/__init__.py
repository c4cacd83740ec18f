"""The data: instances, plans, simulations and sweeps, and the checks on them. No files."""
