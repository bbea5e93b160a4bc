"""How a function's code is imported and run in this process."""

import importlib
import importlib.metadata
import importlib.util
import os
import sys
import threading
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import chdir, contextmanager
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

import boto3

from keystead.gateway import declarations
from keystead_cli.local import diversion
from keystead_cli.local.template import TemplateError

Handler = Callable[[Any, Any], Any]
Environ = Callable[[], Mapping[str, str]]

WAIT_SECONDS = 30  # as long as API Gateway waits for a function
# A function's own copy of one of these would not know the deployment's clock or its tables.
_ALWAYS_SHARED = {"boto3", "botocore", "keystead", "keystead_cli", "moto"}
# What a process needs to work at all. The rest of the shell's variables would not be there on Lambda.
_MACHINE_VARIABLES = (
    "PATH",
    "HOME",
    "LANG",
    "LC_",
    "TMP",
    "TEMP",
    "SYSTEMROOT",
    "SSL_CERT_",
    "PYTHON",
    "LD_",
)

# os.environ, sys.modules and Powertools' current event each exist once, so whoever changes them holds this.
_process = threading.RLock()
_entered: list["_Sandbox"] = []  # more than one if a test makes a request in the middle of another
Declared = set[str | declarations.Access]


class HandlerError(Exception):
    pass


@contextmanager
def _alone(named: Declared) -> Iterator[None]:
    """Take the process, and add to `named` what routes declare meanwhile."""
    if not _process.acquire(timeout=WAIT_SECONDS):
        raise HandlerError(
            f"Another handler has run for {WAIT_SECONDS} s, and locally they run one at a time"
        )
    earlier = set(declarations.declared)
    declarations.declared.clear()
    try:
        yield
    finally:
        named.update(declarations.declared)
        declarations.declared.update(earlier)
        _process.release()


@cache
def _bundled(source: Path) -> tuple[ModuleType, Declared]:
    """Every function's module is called app, so each is loaded under a name of its own."""
    name = f"_function_{source.parent.name}_{uuid.uuid4().hex[:8]}"
    spec = importlib.util.spec_from_file_location(name, source)
    if spec is None or spec.loader is None or not source.is_file():
        raise TemplateError(f"There is no handler at {source}")
    named: Declared = set()
    with _alone(named):
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        sys.path.insert(0, str(source.parent))
        try:
            spec.loader.exec_module(module)
        finally:
            sys.path.remove(str(source.parent))
    return module, named


class BundledCode:
    """Keystead's functions and its example. They keep their state in a Runtime, so many can run at once."""

    _loading = threading.Lock()

    def __init__(self, folder: Path, module: str, entry: str) -> None:
        self.folders: Sequence[Path] = [folder]
        self.declarations: Declared = set()
        self._source, self._entry = folder / f"{module}.py", entry

    def load(self) -> Handler:
        with self._loading:
            module, self.declarations = _bundled(self._source)
        handler: Handler = getattr(module, self._entry)
        return handler

    @contextmanager
    def running(self, _: Environ) -> Iterator[Handler]:
        yield self.load()

    def forget(self) -> None:
        """There is nothing in the module to forget."""


class ProviderCode:
    """Any other function. While it runs, the process has its variables, its modules and its folder."""

    def __init__(self, folders: Sequence[Path], module: str, entry: str) -> None:
        self.folders = folders  # its own, and then its layers'
        self.declarations: Declared = set()
        self._module, self._entry = module, entry
        self._warm: _Sandbox | None = None

    @contextmanager
    def running(self, environ: Environ) -> Iterator[Handler]:
        with _alone(self.declarations):
            sandbox = self._warm = self._warm or _Sandbox(self.folders, environ())
            try:
                with sandbox.entered():
                    yield self._handler()
            except SystemExit as error:
                raise HandlerError(f"{self._module} called exit({error.code!r})") from error
            except ModuleNotFoundError as error:
                error.add_note(self._hint(error.name or ""))
                raise

    def forget(self) -> None:
        """The next invocation is a cold start."""
        self._warm = None

    def _handler(self) -> Handler:
        try:
            handler: Handler | None = getattr(importlib.import_module(self._module), self._entry, None)
        except BaseException:
            self.forget()  # as on Lambda, a failed start is tried again from nothing
            raise
        if not callable(handler):
            raise HandlerError(f"The module {self._module} has no function {self._entry}. Check the Handler")
        return handler

    def _hint(self, missing: str) -> str:
        if f"{self._module}.".startswith(f"{missing}."):
            return f"The Handler names the module {self._module}, which is not in {self.folders[0]}."
        lists = [file for folder in self.folders if (file := folder / "requirements.txt").is_file()]
        what = " ".join(f"-r {file}" for file in lists) or f"<the package that has {missing}>"
        return (
            f"If {missing} is a requirement, install it beside keystead, in {sys.prefix}: pip install {what}"
        )


Code = BundledCode | ProviderCode


class _Sandbox:
    """What one warm container of a provider's function keeps between invocations."""

    def __init__(self, folders: Sequence[Path], environ: Mapping[str, str]) -> None:
        importlib.invalidate_caches()
        self._paths = [str(folder) for folder in folders]
        self._names = _own_names(self._paths)
        self._modules: dict[str, ModuleType] = {}
        self._session = None
        machine = {
            name: value
            for name, value in os.environ.items()
            if name.startswith(_MACHINE_VARIABLES) or name.lower().endswith("_proxy")
        }
        self._environ = {**machine, "LAMBDA_TASK_ROOT": self._paths[0], **environ, **diversion.CREDENTIALS}
        self._environ.pop("AWS_PROFILE", None)

    @contextmanager
    def entered(self) -> Iterator[None]:
        outside, exchanges = (sys.path[:], sys.dont_write_bytecode), [*_entered[-1:], self]
        for sandbox in exchanges:
            sandbox._exchange()
        _entered.append(self)
        sys.path[:0] = self._paths
        sys.dont_write_bytecode = True  # a cached file would hide a second edit within one second
        try:
            with chdir(self._paths[0]), diversion.diverted():
                yield
        finally:
            sys.path[:], sys.dont_write_bytecode = outside
            _entered.pop()
            for sandbox in reversed(exchanges):
                sandbox._exchange()

    def _exchange(self) -> None:
        """Swap what this holds with what the process holds. A second call swaps it back."""
        taken = {
            name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in self._names
        }
        sys.modules.update(self._modules)
        self._modules = taken
        self._session, boto3.DEFAULT_SESSION = boto3.DEFAULT_SESSION, self._session
        current = dict(os.environ)
        for name in current.keys() - self._environ.keys():
            del os.environ[name]
        os.environ.update(
            {name: value for name, value in self._environ.items() if current.get(name) != value}
        )
        self._environ = current


def _own_names(paths: list[str]) -> set[str]:
    """The top-level modules that are the function's own.

    Packages that were installed into its folder are not: many cannot be imported twice in one process.
    """
    installed = {
        file.parts[0].partition(".")[0]
        for distribution in importlib.metadata.distributions(path=paths)
        if distribution.read_text("RECORD")
        for file in distribution.files or []
    }
    names = {
        entry.name.partition(".")[0]
        for path in paths
        for entry in Path(path).iterdir()
        if entry.suffix in ("", ".py")
    }
    names -= installed | _ALWAYS_SHARED | (sys.stdlib_module_names & sys.modules.keys()) | {"__main__"}

    def is_own(name: str) -> bool:
        # A folder with no __init__.py gives way to an installed package of its name.
        here = PathFinder.find_spec(name, paths)
        anywhere = PathFinder.find_spec(name, [*paths, *sys.path])
        return here is not None and anywhere is not None and here.origin == anywhere.origin

    return {name for name in names if name.isidentifier() and is_own(name)}
