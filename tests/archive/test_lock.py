import os
import sqlite3

import pytest

from evolvent.archive.lock import write_lock


@pytest.mark.skipif(not hasattr(os, "O_PATH"), reason="only Linux is known to reuse identities")
def test_a_lock_on_a_removed_file_does_not_count_though_its_identity_comes_back(
    tmp_path, monkeypatch
):
    path, connect = tmp_path / "s.study-lock", sqlite3.connect
    path.touch()

    def connect_while_others_come_and_go(*arguments, **options):
        monkeypatch.undo()
        (tmp_path / "second").touch()
        (tmp_path / "second").replace(path)
        connection = connect(*arguments, **options)
        path.unlink()
        path.touch()  # ext4 gives this one the first file's identity, if that is free
        return connection

    monkeypatch.setattr(sqlite3, "connect", connect_while_others_come_and_go)
    with write_lock(tmp_path / "s.study", brief=True):
        rival = connect(path, timeout=0, isolation_level=None)
        with pytest.raises(sqlite3.OperationalError, match="locked"):
            rival.execute("BEGIN IMMEDIATE")
        rival.close()
