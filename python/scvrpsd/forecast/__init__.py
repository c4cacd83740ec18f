"""Forecasts demands from records of past deliveries. It reads no files."""
