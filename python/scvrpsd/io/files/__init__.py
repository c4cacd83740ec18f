"""Helpers that readers and writers share: paths, errors with a location, and file conventions."""
