"""Where the templates and the functions' sources are."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path

KEYSTEAD = "keystead"  # the local name of Keystead's own stack
_EXAMPLE = "examples/payments/template.yaml"
_TEMPLATE_NAMES = ("template.yaml", "template.yml", "template.json")


def root() -> Path:
    """The checkout, or else the copy that a wheel installs beside this package."""
    beside = Path(__file__).resolve().parents[1]
    installed = beside / "keystead_stacks"
    return installed if installed.is_dir() else beside.parent


def templates() -> dict[str, Path]:
    """Each stack's template by the stack's name, in the order of deployment."""
    return {KEYSTEAD: root() / "template.yaml", "payments": root() / _EXAMPLE}


def bundled(stacks: Mapping[str, Path]) -> set[str]:
    """Which of these stacks come with Keystead: its own, and the example beside it."""
    if KEYSTEAD not in stacks:
        return set()
    return {KEYSTEAD, *(name for name, path in stacks.items() if path == stacks[KEYSTEAD].parent / _EXAMPLE)}


def is_keysteads(template: Path) -> bool:
    """In this installation, or in any checkout."""
    folder = template.resolve().parent
    return template.name == "template.yaml" and (
        folder == root() or (folder / "layers/auth/keystead/runtime.py").is_file()
    )


def template_in(folder: Path) -> Path | None:
    """A provider's template, under one of the names that SAM looks for."""
    found = next((folder / name for name in _TEMPLATE_NAMES if (folder / name).is_file()), None)
    return None if found is None or is_keysteads(found) else found


def beside_keystead(paths: Iterable[Path]) -> dict[str, Path]:
    """Keystead's template and these, each under a stack name of its own."""
    stacks = {KEYSTEAD: templates()[KEYSTEAD]}
    for path in dict.fromkeys(path.resolve() for path in paths):
        name = wanted = re.sub("[^A-Za-z0-9]+", "-", _stack_name(path)).strip("-")[:60] or "app"
        number = 1
        while name.lower() in map(str.lower, stacks):
            number += 1
            name = f"{wanted}-{number}"
        stacks[name] = path
    return stacks


def _stack_name(template: Path) -> str:
    """The name that `sam deploy` would use, so that another template's imports find its exports."""
    if template.name not in _TEMPLATE_NAMES:
        return template.stem
    try:
        config = tomllib.loads(template.with_name("samconfig.toml").read_text("utf-8-sig"))["default"]
        names = [
            config.get(part, {}).get("parameters", {}).get("stack_name") for part in ("deploy", "global")
        ]
    except (OSError, ValueError, KeyError, AttributeError):
        names = []
    return next((str(name) for name in names if name), template.parent.name)
