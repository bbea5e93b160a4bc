"""Middleware for any WSGI application."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from http.client import responses
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from keystead_client.admission import Need, Refusal, Requirement, Verifier
from keystead_client.callers import Caller
from keystead_client.errors import Misconfigured
from keystead_client.models import Settlement
from keystead_client.paths import Default, as_get
from keystead_client.visits import Visit, charge_to_settle

__all__ = ["KeysteadMiddleware", "Requirement", "Verifier", "settle"]


class KeysteadMiddleware:
    """Admits a request only if Keystead does, and sets `environ["keystead.principal"]`.

    `require` is a scope, a `Requirement`, or a function from the environ to one of those.
    That function sees a HEAD as a GET, and an empty SCRIPT_NAME.
    `public` lists what needs no credential: "/health", "GET /plans" or "/static/*".
    """

    def __init__(
        self,
        app: WSGIApplication,
        *,
        require: Need | Callable[[WSGIEnvironment], Need],
        public: Iterable[str] = (),
        verifier: Verifier | None = None,
    ) -> None:
        if require is None:  # an unset variable must not open the app
            raise Misconfigured("require must be given; Requirement() admits any live key")
        self._app = app
        self._default = Default(require, public)
        self._verifier = verifier or Verifier()

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        return AroundVisit(self._guarded)(environ, start_response)

    def _guarded(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        method, path, root = (
            environ["REQUEST_METHOD"],
            _text(environ, "PATH_INFO"),
            _text(environ, "SCRIPT_NAME"),
        )
        if needs := self._default.needs(method, path, root, lambda: shown(environ)):
            outcome = Visit.of(environ).admit_sync(self._verifier, Caller.of_environ(environ), needs)
            if isinstance(outcome, Refusal):
                headers, body = outcome.response()
                start_response(
                    f"{outcome.status} {responses.get(outcome.status, 'Error')}", list(headers.items())
                )
                return [] if method == "HEAD" else [body]
            environ["keystead.principal"] = outcome
        return self._app(environ, start_response)


def settle(request: Any, units: int) -> Settlement | None:
    """Set what this request really cost, in place of the `cost` that it reserved. Only the first call counts.

    `request` is the environ, or anything that has it as `.environ`. This blocks for one try. If that fails
    it returns None, and tries again in the background.
    """
    environ = getattr(request, "environ", request)
    return charge_to_settle(environ if isinstance(environ, Mapping) else {}, units).settle_now(units)


def shown(environ: WSGIEnvironment) -> WSGIEnvironment:
    """The request as a `require` function sees it."""
    method, path = as_get(environ["REQUEST_METHOD"]), environ.get("PATH_INFO") or ""
    path = "/" + path.lstrip("/")  # Flask routes //admin as /admin
    return {**environ, "REQUEST_METHOD": method, "SCRIPT_NAME": "", "PATH_INFO": path}


class AroundVisit:
    """Adds the rate-limit headers to the response, and refunds a request that failed."""

    def __init__(self, app: WSGIApplication) -> None:
        self._app = app

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if (visit := Visit.begin(environ)) is None:
            return self._app(environ, start_response)
        response = _Response(visit, start_response)
        try:
            response.body = self._app(environ, response.start)
        except BaseException as error:
            response.fail(error)
            raise
        # A server counts a list's length, and sends its own kind of file without reading it.
        is_file = type(response.body) is environ.get("wsgi.file_wrapper")
        if response.status and (is_file or isinstance(response.body, list | tuple)):
            visit.end_sync(response.status)
            return response.body
        return response


class _Response:
    """Watches how a request ends. A server sends the status only with the first bytes of the body."""

    def __init__(self, visit: Visit, start_response: StartResponse) -> None:
        self._visit, self._start_response = visit, start_response
        self._has_started = False
        self.status: int | None = None
        self.body: Iterable[bytes] = ()

    def start(
        self, status: str, headers: list[tuple[str, str]], exc_info: Any = None
    ) -> Callable[[bytes], object]:
        if not self._has_started:
            self.status = int(status[:3])
        taken = {name.lower() for name, _ in headers}
        ours = [each for each in self._visit.headers.items() if each[0].lower() not in taken]
        write = self._start_response(status, [*headers, *ours], exc_info)

        def write_and_note(data: bytes) -> object:
            self._has_started = True
            return write(data)

        return write_and_note

    def __iter__(self) -> Iterator[bytes]:
        try:
            for chunk in self.body:
                self._has_started = self._has_started or bool(chunk)
                yield chunk
        except Exception as error:
            self.fail(error)
            raise
        self._visit.end_sync(self.status)

    def close(self) -> None:
        try:
            # First, so that a stream may still settle in its `finally`.
            if close := getattr(self.body, "close", None):
                close()
        finally:
            self._visit.end_sync(self.status, abandoned=self.status is None)

    def fail(self, error: BaseException) -> None:
        if self._has_started:
            self._visit.end_sync(self.status)
        else:
            self._visit.end_sync(None, abandoned=not isinstance(error, Exception))


def _text(environ: WSGIEnvironment, name: str) -> str:
    """WSGI gives a path's bytes as Latin-1."""
    return str(environ.get(name, "")).encode("latin-1", "replace").decode(errors="replace")
