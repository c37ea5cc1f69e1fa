"""Leads a search by the trials that it cannot use as they are."""
