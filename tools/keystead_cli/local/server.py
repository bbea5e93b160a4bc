"""HTTP/1.1 on loopback, in front of the gateway."""

import json
import re
import time
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer

from keystead_cli.local.messages import MAX_BODY_BYTES, TOO_LARGE, Handle, Request, Response


class Server(ThreadingTCPServer):
    """Takes its port at once. Connections wait in the backlog until `run`."""

    allow_reuse_address = True
    daemon_threads = True
    request_queue_size = 1024

    def __init__(self, port: int, log: Callable[[str], None] = lambda _: None) -> None:
        super().__init__(("127.0.0.1", port), _Connection)
        self.url = f"http://127.0.0.1:{self.server_address[1]}"
        self.log = log

    def run(self, answer: Handle) -> None:
        self.answer = answer
        self.serve_forever(poll_interval=0.05)


class _TooLarge(Exception):
    pass


class _Connection(BaseHTTPRequestHandler):
    server: Server
    protocol_version = "HTTP/1.1"
    default_request_version = "HTTP/1.1"  # or a garbled request would be answered with no status line
    disable_nagle_algorithm = True
    timeout = 300

    def handle(self) -> None:
        with suppress(ConnectionError):
            super().handle()

    def _serve(self) -> None:
        started = time.perf_counter()
        try:
            body = self._body()
        except _TooLarge:
            self.close_connection = True
            response = TOO_LARGE
        except ValueError:
            self.send_error(HTTPStatus.BAD_REQUEST)
            return
        else:
            headers = [(name, value.strip(" \t")) for name, value in self.headers.raw_items()]
            response = self.server.answer(
                Request(self.command, self.path, headers, body, self.client_address[0])
            )
        elapsed_ms = (time.perf_counter() - started) * 1000
        route = response.route or "(no template has this route)"
        self.server.log(f"{self.command} {route} {response.status} {elapsed_ms:.0f} ms")
        self._send(response)

    do_DELETE = do_GET = do_HEAD = do_OPTIONS = do_PATCH = do_POST = do_PUT = _serve  # noqa: N815

    def _body(self) -> bytes:
        if encoding := self.headers.get("Transfer-Encoding"):
            if encoding.strip().lower() != "chunked":
                raise ValueError("unknown transfer encoding")
            return self._chunks()
        [length] = {value.strip() for value in self.headers.get_all("Content-Length", ["0"])}
        if not re.fullmatch("[0-9]+", length):
            raise ValueError("bad length")
        return self._read(int(length), MAX_BODY_BYTES)

    def _chunks(self) -> bytes:
        body = bytearray()
        while size := int(self.rfile.readline(1024).partition(b";")[0], 16):
            body += self._read(size, MAX_BODY_BYTES - len(body))
            self.rfile.readline(2)
        while self.rfile.readline(1024).strip():  # trailers
            pass
        return bytes(body)

    def _read(self, size: int, room: int) -> bytes:
        if size > room:
            raise _TooLarge
        if size < 0 or len(data := self.rfile.read(size)) < size:
            raise ValueError("the body ended early")
        return data

    def _send(self, response: Response) -> None:
        self.send_response_only(response.status)
        self.send_header("Date", self.date_time_string())
        for name, value in response.headers:
            self.send_header(name, value)
        if self.close_connection:
            self.send_header("Connection", "close")
        is_empty = response.status in (HTTPStatus.NO_CONTENT, HTTPStatus.NOT_MODIFIED)
        has_body = not is_empty and self.command != "HEAD"
        if has_body:
            self.send_header("Content-Length", str(len(response.body)))
        self.end_headers()
        if has_body:
            self.wfile.write(response.body)

    def send_error(self, code: int, message: str | None = None, explain: str | None = None) -> None:
        """Answer a request that is not well-formed HTTP. The standard page would quote it back."""
        status = HTTPStatus.METHOD_NOT_ALLOWED if code == HTTPStatus.NOT_IMPLEMENTED else HTTPStatus(code)
        self.close_connection = True
        self.server.log(f"(unreadable request) {status.value}")
        body = json.dumps({"message": status.phrase}).encode()
        self._send(Response(status, [("Content-Type", "application/json")], body))

    def log_message(self, format: str, *args: object) -> None:  # noqa: A002 - the base class's name
        """Say nothing: the standard line holds the path and query, where a caller may have put a key."""
