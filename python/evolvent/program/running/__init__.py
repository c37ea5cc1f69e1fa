"""Runs the steps of a trial: here, detached from this process, or by a batch scheduler.

`steps` turns a `Plan` into an `Outcome`. For a job, one of the `runners` starts a `supervisor`,
which calls `steps`, and the two sides meet only in the files of `plan`. What a supervisor imports
must load neither NumPy nor the core.
"""
