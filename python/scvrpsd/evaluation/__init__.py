"""The expected cost of a tour, and its cost on simulated days."""
