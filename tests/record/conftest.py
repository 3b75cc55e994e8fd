import shutil
from functools import cache

import pytest

from emgc.device import flashing
from emgc.device.flashing import build_capture


@pytest.fixture(scope="session")
def capture_firmware(tmp_path_factory):
    """Gives the folder of a capture firmware, and compiles each kind once."""

    @cache
    def compiled(channels, rate_hz, board):
        folder = tmp_path_factory.mktemp("capture")
        build_capture(channels, rate_hz, board, folder)
        return folder

    return compiled


@pytest.fixture
def folder(tmp_path, monkeypatch, capture_firmware):
    """Where `emgc record` puts its set by default."""

    def copy_capture(channels, rate_hz, board, into):
        shutil.copytree(capture_firmware(channels, rate_hz, board), into, dirs_exist_ok=True)

    monkeypatch.setattr(flashing, "build_capture", copy_capture)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "recordings"
