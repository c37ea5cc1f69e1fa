import shutil
import signal

import pytest
from hypothesis import settings

from desktop import virtual_display
from slurm import one_node_slurm, what_is_missing

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture
def interruptible():
    """A job that a shell starts in the background ignores Ctrl-C, and so would its children."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture(scope="session")
def display():
    """The name of an X display of our own, for `desktop.at_a_window`."""
    pytest.importorskip("tkinter", reason="needs Python's Tk", exc_type=ImportError)
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Xvfb and xdotool")
    with virtual_display() as name:
        yield name


@pytest.fixture(scope="session")
def slurm():
    """A SLURM of one node, which SLURM_CONF names. Each process of pytest-xdist has its own."""
    if reason := what_is_missing():
        pytest.skip(reason)
    with one_node_slurm() as settings:
        yield settings
