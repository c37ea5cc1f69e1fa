"""Readers of the files that people and programs write. None of them knows of a model.

A reader gets its bytes or its text from `text`, which bounds their size, and refuses a file by a
ValueError of one line, with the place, the cause and the mend.
"""
