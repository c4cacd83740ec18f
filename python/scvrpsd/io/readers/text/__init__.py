"""Parses bytes into cells, and cells into numbers, angles, dates and times of day."""
