"""A template's bytes, in YAML or JSON, as a document of the right shape."""

import json
from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import yaml

from keystead_cli.text_input import decode

if TYPE_CHECKING or not yaml.__with_libyaml__:
    from yaml import SafeLoader
else:
    from yaml import CSafeLoader as SafeLoader

_SECTIONS = ("Parameters", "Mappings", "Conditions", "Globals", "Resources", "Outputs")


class _Loader(SafeLoader):
    """Reads `!Sub x` as `{"Fn::Sub": x}`."""


def _long_form(loader: Any, tag: str, node: yaml.Node) -> dict[str, Any]:
    name = tag if tag in ("Ref", "Condition") else f"Fn::{tag}"
    if isinstance(node, yaml.ScalarNode):
        return {name: loader.construct_scalar(node)}
    if isinstance(node, yaml.SequenceNode):
        return {name: loader.construct_sequence(node, deep=True)}
    return {name: loader.construct_mapping(node, deep=True)}


_Loader.add_multi_constructor("!", _long_form)
# CloudFormation has no dates: 2012-10-17 is text.
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)


@lru_cache(maxsize=32)
def parse(content: bytes, is_json: bool) -> Mapping[str, Any]:
    """Raises ValueError, fit to show."""
    source = decode(content)
    try:
        return _shaped(json.loads(source))
    except json.JSONDecodeError as error:
        if is_json:
            raise ValueError(f"line {error.lineno}: {error.msg}") from None
    try:
        return _shaped(yaml.load(source, _Loader))  # noqa: S506 - a SafeLoader
    except yaml.MarkedYAMLError as error:
        raise ValueError(_explained(error, source)) from None
    except yaml.reader.ReaderError as error:
        line = source.count("\n", 0, source.find(chr(error.character))) + 1
        raise ValueError(f"line {line}: {error.reason}") from None


def _explained(error: yaml.MarkedYAMLError, source: str) -> str:
    line = error.problem_mark.line if error.problem_mark else 0
    message = f"line {line + 1}: {error.problem}"
    if error.context_mark and error.context_mark.line != line:
        message += f", {error.context} from line {error.context_mark.line + 1}"
    if "\t" in "".join(source.split("\n")[line : line + 1]):
        message += ". Indent with spaces, not tabs"
    return message


def _shaped(document: Any) -> Mapping[str, Any]:
    if not isinstance(document, dict) or not document.get("Resources"):
        raise ValueError("it has no Resources, so it is not a SAM template")
    for section in _SECTIONS:
        if section in document and document[section] is None:
            del document[section]
        if not isinstance(document.get(section, {}), dict):
            raise ValueError(f"{section} must map names to values")
    for section in ("Parameters", "Resources"):
        for name, entry in document.get(section, {}).items():
            if str(name).startswith("Fn::"):
                raise ValueError(f"{name} is not supported locally")
            if not isinstance(entry, dict) or not isinstance(entry.get("Type"), str):
                raise ValueError(f"{name}, in {section}, has no Type")
            if not isinstance(entry.get("Properties") or {}, dict):
                raise ValueError(f"the Properties of {name} must map names to values")
    return document
