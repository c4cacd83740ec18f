"""Readers of stored plans: plan JSON, .tour and .sol files, and route sheets."""
