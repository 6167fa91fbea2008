import errno
import os

import pytest

from documents import storage


def test_a_full_disk_leaves_no_piece_of_a_file_behind(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        storage.write(tmp_path / "archive" / "RE-000001.pdf", b"%PDF")
    assert list((tmp_path / "archive").iterdir()) == []
