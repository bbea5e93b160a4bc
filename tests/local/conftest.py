from functools import partial
from pathlib import Path
from textwrap import dedent

import pytest

from keystead_cli import project


@pytest.fixture
def toy_templates():
    return {"toy": Path(__file__).parent / "toy/template.yaml"}


@pytest.fixture
def make_toy(make_stack, toy_templates):
    return partial(make_stack, templates=toy_templates)


@pytest.fixture
def toy(make_toy):
    return make_toy()


@pytest.fixture
def write(tmp_path):
    """Writes files under a project's folder, and returns the path of its template."""

    def write(files, project="shop"):
        for name, content in files.items():
            file = tmp_path / project / name
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content if isinstance(content, bytes) else dedent(content).encode())
        return tmp_path / project / "template.yaml"

    return write


@pytest.fixture
def deploy(make_stack, write):
    """Deploys one project, or several, beside Keystead."""

    def deploy(*projects, **parameters):
        paths = [write(files, name) for files, name in zip(projects, ["shop", "blog"], strict=False)]
        return make_stack(templates=project.beside_keystead(paths), HashProfile="fast", **parameters)

    return deploy
