"""The fixtures. They load neither boto3 nor moto, and change nothing, until a test asks for one."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

from keystead_cli import project
from keystead_cli.local.template import TemplateError
from keystead_cli.testing.sandbox import sandbox

if TYPE_CHECKING:
    from keystead_cli.testing.project import Keystead

_SETTING = "keystead_template"

File = str | PathLike[str]


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini(_SETTING, "The SAM template that the keystead fixture deploys.", type="paths")


@pytest.fixture
def make_keystead(request: pytest.FixtureRequest) -> Iterator[Callable[..., "Keystead"]]:
    """`make_keystead(template=None, **parameters)` deploys a template beside Keystead, in this process."""

    def make(template: File | Sequence[File] | None = None, **parameters: object) -> "Keystead":
        from keystead_cli.testing.project import Keystead

        try:
            return stacks.enter_context(Keystead(_templates(request, template), parameters))
        except TemplateError as error:
            problem = str(error)
        pytest.fail(problem, pytrace=False)

    with sandbox(), ExitStack() as stacks:
        yield make


@pytest.fixture
def keystead(make_keystead: Callable[..., "Keystead"]) -> "Keystead":
    """The project's template beside Keystead, with no keys and empty tables."""
    return make_keystead()


def _templates(request: pytest.FixtureRequest, named: File | Sequence[File] | None) -> list[Path]:
    root = request.config.rootpath
    given = [named] if isinstance(named, str | PathLike) else named or request.config.getini(_SETTING)
    paths = [(root / each).resolve() for each in given] or [_found(request)]
    for path in paths:
        if not path.is_file():
            raise TemplateError(f"There is no template at {path}")
    return paths


def _found(request: pytest.FixtureRequest) -> Path:
    """The nearest above the test, within the project."""
    root = request.config.rootpath
    # With no configuration file, pytest's root is where it was started, which may be tests/.
    top = root.parent if request.config.inipath is None and root.name.startswith("test") else root
    folders = [folder for folder in request.path.parents if folder.is_relative_to(top)] or [root]
    for folder in folders:
        if path := project.template_in(folder):
            return path
    raise TemplateError(
        f"There is no template.yaml in {top}. Name your template with {_SETTING} in pytest's "
        "configuration, or with make_keystead(template=...)."
    )
