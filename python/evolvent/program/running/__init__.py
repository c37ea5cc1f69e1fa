"""Runs the steps of a trial: here, detached from this process, or by a batch scheduler."""
