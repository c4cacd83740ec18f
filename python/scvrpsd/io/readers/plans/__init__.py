"""Stored plans, tours and route sheets."""
