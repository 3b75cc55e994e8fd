"""Cuts Python off from every other computer.

conftest.py imports this, and puts its folder on PYTHONPATH, where each Python that a test starts (PlatformIO
above all) runs it first. What was refused is added to the file that LOG_VARIABLE names.
"""

import os
import socket
import sys

LOG_VARIABLE = "EMGC_TEST_NETWORK_LOG"
_THIS_COMPUTER = {None, "", "localhost", "127.0.0.1", "::1"}
_LOOK_UPS = {"socket.getaddrinfo", "socket.gethostbyname"}


def _refuse_other_hosts(event, arguments):
    if event in _LOOK_UPS:
        host = arguments[0]
    elif event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    else:
        return
    if host not in _THIS_COMPUTER:
        if log := os.environ.get(LOG_VARIABLE):
            with open(log, "a", encoding="utf-8") as file:  # noqa: PTH123
                print(host, file=file)
        raise socket.gaierror(socket.EAI_NONAME, f"tests stay offline, so there is no {host}")


sys.addaudithook(_refuse_other_hosts)
for _name in [name for name in os.environ if name.lower().endswith("_proxy")]:
    del os.environ[_name]  # one on this computer would be a way out
