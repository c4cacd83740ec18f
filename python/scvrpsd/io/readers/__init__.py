"""Readers that turn files into instances, tours and plans.

`instances.read` is the entry point. `opening` opens each file as a `Document`, `loader` picks a
reader for it and collects the data in a `Source`, and `instances` applies the caller's arguments
and builds the `Instance`.

`text` parses bytes into cells, `tables` interprets the cells, `roads` reads distance and duration
matrices, and `plans` reads stored plans and tours.
"""
