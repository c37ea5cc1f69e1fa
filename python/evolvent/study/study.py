"""The front door."""

from evolvent.search.study import BaseStudy


class Study(BaseStudy):
    """Keeps a model's trials, so that each search starts from all that came before.

    Parameters
    ----------
    model
        May be left out for an existing file, which can then be read, asked, told and added to.
    path
        The study's file, which is made if there is none. Without it the study lives in memory.
        The file is open only during a call, so there is nothing to close.
    """
