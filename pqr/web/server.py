"""The standard library's server, with a thread for each connection and a few that search."""

import errno
import socket
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from http import HTTPStatus
from socketserver import TCPServer, ThreadingMixIn
from typing import Any
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer

from pqr.errors import PqrError
from pqr.web.app import Application
from pqr.web.state import QUERY_CHARACTERS

_SEARCHING_THREADS = 4  # each keeps a stemmer and working memory of its own
_DRAINED_BYTES = 1 << 24


class _Handler(WSGIRequestHandler):
    timeout = 30
    error_content_type = "text/plain; charset=utf-8"
    error_message_format = "%(message)s\n"

    def send_error(self, code: int, message: str | None = None, explain: str | None = None) -> None:
        if code == HTTPStatus.REQUEST_URI_TOO_LONG:
            self.rfile.readline(_DRAINED_BYTES)  # a client that is still sending would not hear
            code = HTTPStatus.BAD_REQUEST
            message = f"The address is too long; a query's limit is {QUERY_CHARACTERS:,} characters"
        super().send_error(code, message, explain)

    def log_message(self, format: str, *args: Any) -> None:
        """Queries are the user's own business."""


class Server(ThreadingMixIn, WSGIServer):
    daemon_threads = True
    request_queue_size = 128
    allow_reuse_address = sys.platform != "win32"  # where it would allow a port that is in use

    def __init__(self, application: Application, host: str, port: int) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self._searching = searching = ThreadPoolExecutor(_SEARCHING_THREADS)
        try:
            super().__init__((host, port), _Handler)
        except (OSError, TypeError) as error:
            if getattr(error, "errno", None) == errno.EADDRINUSE:
                raise PqrError(f"port {port} is in use; choose another with --port") from None
            cause = getattr(error, "strerror", error)
            raise PqrError(
                f"cannot listen on {host}, port {port} ({cause}); check --host and --port"
            ) from None

        def in_turn(environ: dict[str, Any], start_response: Callable) -> list[bytes]:
            return searching.submit(application, environ, start_response).result()

        self.set_app(in_turn)

    def server_bind(self) -> None:
        TCPServer.server_bind(self)  # HTTPServer's would ask DNS for our name
        self.server_name, self.server_port = str(self.server_address[0]), self.server_address[1]
        self.setup_environ()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exc_info()[1], ConnectionError | TimeoutError):  # the client left
            super().handle_error(request, client_address)

    def server_close(self) -> None:
        super().server_close()
        self._searching.shutdown(wait=False, cancel_futures=True)

    @property
    def url(self) -> str:
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.server_name, self.server_name)
        return f"http://{f'[{host}]' if ':' in host else host}:{self.server_port}/"
