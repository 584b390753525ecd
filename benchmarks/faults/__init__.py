"""The fault test. Start with `live`, or with `kills` for its rehearsal form.

`disk`, `network` and `postgres` make the faults, also for the tests of outages.
"""
