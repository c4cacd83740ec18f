"""Matplotlib plots: `routes` draws plans, and `charts` statistics. They need the `plot` extra."""
