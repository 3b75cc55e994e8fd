"""The guard is given the events that a socket would raise, so that even a broken guard opens none."""

import socket
import subprocess
import sys

import pytest

HOST = "elsewhere.invalid"


def refused(network_log):
    hosts = network_log.read_text(encoding="utf-8").split()
    network_log.unlink()
    return hosts


@pytest.mark.parametrize("event", [("socket.getaddrinfo", HOST, 80), ("socket.connect", None, (HOST, 80))])
def test_another_computer_is_refused_here_and_in_a_child(event, network_log):
    with pytest.raises(socket.gaierror, match="offline"):
        sys.audit(*event)
    child = subprocess.run([sys.executable, "-c", f"import sys; sys.audit(*{event})"], capture_output=True)
    assert b"offline" in child.stderr
    assert refused(network_log) == [HOST, HOST]


def test_this_computer_is_allowed(network_log):
    sys.audit("socket.connect", None, ("127.0.0.1", 80))
    assert not network_log.exists()
