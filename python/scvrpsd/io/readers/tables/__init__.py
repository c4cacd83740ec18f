"""Interprets tables of cells as customers, vehicles and delivery histories.

`headings`, `vocabulary` and `columns` map headings to fields. `customers` reads the customer table
with the help of `rows` (ids, depots and filters), `places` (coordinates), `moments` (demand mean
and spread), `stays` (service times) and `terms` (per-customer constraints). `hours_columns` reads
opening hours, which a `Timetable` resolves for the day planned.
"""
