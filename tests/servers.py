"""Real servers in processes of their own, on loopback."""

import re
import signal
import subprocess
import sys
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from typing import NamedTuple

WAITRESS = """
import os, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
import pqr, pqr.web, waitress
application = pqr.web.create_app(pqr.open_index(sys.argv[1]))
server = waitress.create_server(application, host="127.0.0.1", port=0, threads=8)
print(f"http://127.0.0.1:{server.effective_port}/", flush=True)
server.run()
"""


class Running(NamedTuple):
    port: int
    process: subprocess.Popen


class Reply(NamedTuple):
    status: int
    headers: dict
    text: str


def _heed_ctrl_c():
    """A shell starts a background job with it ignored, and children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@contextmanager
def _running(*words):
    command = [sys.executable, *map(str, words)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, preexec_fn=_heed_ctrl_c
    ) as process:
        try:
            port = re.search(r"http://127\.0\.0\.1:(\d+)/", process.stdout.readline())[1]
            yield Running(int(port), process)
        finally:
            process.kill()


def serving(*flags):
    return _running("-m", "pqr", "serve", "--port", 0, *flags)


def under_waitress(index):
    return _running("-c", WAITRESS, index)


def fetch(port, target, method="GET", **headers):
    with closing(HTTPConnection("127.0.0.1", port, timeout=120)) as connection:
        connection.request(method, target, headers=headers)
        reply = connection.getresponse()
        return Reply(reply.status, dict(reply.headers), reply.read().decode())
