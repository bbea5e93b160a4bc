"""What `keystead dev` tells its user. All of it goes to standard error, with credentials taken out."""

import io
import json
import logging
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from difflib import get_close_matches
from pathlib import Path
from typing import TextIO

from keystead.rules.scrubber import scrub
from keystead.telemetry import logger
from keystead_cli.local.deployment import Deployment
from keystead_cli.local.messages import Request
from keystead_cli.local.template import TemplateError
from keystead_cli.terminal import note, scrubbed

_NOT_THE_USERS = (str(Path(__file__).parent), "<frozen importlib")


class _Scrubbed(io.TextIOBase):
    encoding = "utf-8"

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        self._stream.write(scrubbed(scrub(text)))
        return len(text)

    def flush(self) -> None:
        self._stream.flush()


class _Tracebacks(logging.Handler):
    """The guard logs a handler's exception as one line of JSON, which is hard to read."""

    def emit(self, record: logging.LogRecord) -> None:
        if record.exc_info and record.exc_info[1]:
            show_crash(record.exc_info[1])


@contextmanager
def function_output(verbose: bool) -> Iterator[TextIO]:
    """Take what the functions print and log. Yields the real standard output, for the NAME=value lines."""
    results, log = sys.stdout, _Scrubbed(sys.stderr)
    logger.setLevel(logging.INFO if verbose else logging.WARNING)
    if isinstance(handler := logger.registered_handler, logging.StreamHandler):
        handler.setStream(log)
    own = logging.getLogger("keystead")
    own.addHandler(_Tracebacks())
    own.propagate = False
    # Lambda gives the root logger a handler. At DEBUG, botocore would show it Keystead's secrets.
    logging.basicConfig(stream=log, format="[%(levelname)s] %(message)s")
    logging.getLogger("botocore").setLevel(logging.WARNING)
    with redirect_stdout(log), redirect_stderr(log):
        yield results


def show_crash(error: BaseException) -> None:
    shown = traceback.TracebackException.from_exception(error)
    frames = [frame for frame in shown.stack if not frame.filename.startswith(_NOT_THE_USERS)]
    while frames and Path(frames[0].filename).match("importlib/__init__.py") | Path(frames[0].filename).match(
        "contextlib.py"
    ):
        del frames[0]
    shown.stack = traceback.StackSummary.from_list(frames)
    for line in scrub("".join(shown.format())).splitlines():
        note(line)


class Reporter:
    """Says what is wrong with the provider's stacks, at the start and after each change."""

    def __init__(self, deployment: Deployment, credential: str) -> None:
        self._deployment = deployment
        self._credential = credential
        self._said: list[str] = []

    def review(self) -> list[str]:
        """Returns the functions that cannot start."""
        survey = self._deployment.survey()
        lines = [f"Note: {each}." for each in self._deployment.notices]
        lines += [f"Warning: {each}." for each in dict.fromkeys(survey.warnings)]
        for line in lines:
            if line not in self._said:
                note(line)
        self._said = lines
        if any(survey.scopes.values()):
            self._check_scopes(survey.scopes)
        return survey.broken

    def reload(self, changed: Path) -> None:
        try:
            self._deployment.reload()
            broken = self.review()
        except Exception as error:  # whatever an edit does, the next one must still be seen
            if isinstance(error, TemplateError):
                note(f"Error: {error}")
            else:
                show_crash(error)
            note("Not reloaded. The last version that loaded is still being served.")
        else:
            but = f", but {', '.join(broken)} cannot start until you mend it" if broken else ""
            note(f"Reloaded, because {changed.name} changed{but}.")

    def _check_scopes(self, declared: dict[str, set[str]]) -> None:
        headers = [("Host", "keystead.localhost"), ("Authorization", f"Bearer {self._credential}")]
        response = self._deployment.gateway.handle(Request("GET", "/v1/scopes", headers))
        if response.status != 200:
            note(f"Warning: your scopes were not checked, because GET /v1/scopes answered {response.status}.")
            return
        known = json.loads(response.body)["scopes"]
        for function, scopes in declared.items():
            for scope in sorted(scopes - set(known)):
                near = "".join(f" Did you mean {each}?" for each in get_close_matches(scope, known, 1, 0.85))
                note(
                    f"Warning: {function} requires the scope {scope}, which is not registered, so no key"
                    f" can be given it.{near} If it is spelled right, run: keystead scopes add {scope}"
                )
