"""pytest fixtures for a provider's handlers: `pytest_plugins = ["keystead.testing"]`. It is not deployed."""

# ruff: noqa: E402 - what is missing must be named before an import fails on it
from importlib.util import find_spec
from typing import TYPE_CHECKING

for _needed in ("moto", "boto3", "argon2", "aws_lambda_powertools", "pydantic", "jwt", "pytest"):
    if find_spec(_needed) is None:
        raise ImportError(f"keystead.testing needs {_needed}. Install keystead[local] and pytest.")

from keystead_cli.testing.clients import Client, KeyClient
from keystead_cli.testing.clock import Clock
from keystead_cli.testing.plugin import keystead, make_keystead, pytest_addoption

if TYPE_CHECKING:
    from keystead_cli.testing.project import Keystead

__all__ = ["Client", "Clock", "KeyClient", "Keystead", "keystead", "make_keystead", "pytest_addoption"]


def __getattr__(name: str) -> object:
    """`Keystead` loads moto, which a run that uses no fixture should not wait for."""
    if name != "Keystead":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from keystead_cli.testing.project import Keystead

    return Keystead
