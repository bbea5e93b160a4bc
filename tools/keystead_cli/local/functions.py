"""Lambda in this process: each function's handler, and a pool of containers that run it."""

import json
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from keystead.runtime import Runtime
from keystead_cli.local.code import BundledCode, Code, ProviderCode
from keystead_cli.local.template import ACCOUNT, FUNCTION, REGION, NoLocalValue, Template, TemplateError, text

LAYER = "AWS::Serverless::LayerVersion"


@dataclass(frozen=True)
class Context:
    """A handler's second argument."""

    function_name: str
    invoked_function_arn: str
    memory_limit_in_mb: int
    deadline: float
    aws_request_id: str = field(default_factory=lambda: str(uuid.uuid4()))
    function_version: str = "$LATEST"
    log_group_name: str = "local"
    log_stream_name: str = "local"

    def get_remaining_time_in_millis(self) -> int:
        return max(0, int((self.deadline - time.monotonic()) * 1000))


class Function:
    def __init__(
        self, logical_id: str, name: str, properties: Mapping[str, Any], code: Code, start: "ContainerFactory"
    ) -> None:
        self._memory = int(properties.get("MemorySize", 128))
        self._timeout = int(properties.get("Timeout", 3))
        self._start = start
        self._idle: list[Runtime] = []
        self._lock = threading.Lock()

        self.code = code
        self.declared: Mapping[str, Any] = properties.get("Declared", {})  # its properties, as written
        self.logical_id = logical_id  # "stack/LogicalId" if an earlier stack has a function of the same id
        self.name = name
        self.arn = _arn(name)
        self.invocations = 0
        self.environ: dict[str, str] = {
            "AWS_REGION": REGION,
            "AWS_LAMBDA_FUNCTION_NAME": name,
            **properties["Variables"],
        }

    def invoke(self, event: object) -> Any:
        """Run the handler in the container used last, or a new one if all are busy. Raises what it raises."""
        with self._lock:
            self.invocations += 1
        with self._container(), self.code.running(self._lambda_environ) as handler:
            context = Context(self.name, self.arn, self._memory, time.monotonic() + self._timeout)
            return _through_json(handler(_through_json(event), context))

    def load(self) -> None:
        """Import the handler without calling it. Raises what the import raises."""
        with self._container(), self.code.running(self._lambda_environ):
            pass

    def recycle(self) -> None:
        """Drop every warm container. A busy one returns to the old pool, and so goes too."""
        with self._lock:
            self._idle = []
        self.code.forget()

    @contextmanager
    def _container(self) -> Iterator[None]:
        with self._lock:
            pool = self._idle
            container = pool.pop() if pool else self._start(self)
        try:
            with container.active():
                yield
        finally:
            pool.append(container)

    def _lambda_environ(self) -> dict[str, str]:
        return {
            "AWS_DEFAULT_REGION": REGION,
            "AWS_LAMBDA_FUNCTION_MEMORY_SIZE": str(self._memory),
            "AWS_LAMBDA_FUNCTION_VERSION": "$LATEST",
            "POWERTOOLS_TRACE_DISABLED": "true",  # there is no X-Ray daemon to send to
            **self.environ,
        }


ContainerFactory = Callable[[Function], Runtime]


def _arn(name: str) -> str:
    return f"arn:aws:lambda:{REGION}:{ACCOUNT}:function:{name}"


def name_functions(template: Template) -> None:
    """Comes first, since an API names its authorizer, and a function's variables may name the API."""
    for logical_id, _ in template.resources(FUNCTION):
        name = template.references[logical_id] = f"{template.stack}-{logical_id}"
        for attribute in ("Arn", "Alias", "Version"):
            template.references[f"{logical_id}.{attribute}"] = _arn(name)


def functions_of(
    template: Template, ids: Mapping[str, str], start: ContainerFactory, bundled: bool
) -> Iterator[Function]:
    """`ids` gives the deployment's name for each logical id."""
    for logical_id, properties in template.resources(FUNCTION):
        with template.reading(f"the function {logical_id}"):
            try:
                code = _code(template, logical_id, properties, bundled)
            except NoLocalValue as error:
                template.skip(f"the function {logical_id}", error)
                continue
            settings = template.resolve(
                {k: v for k, v in properties.items() if k in ("MemorySize", "Timeout")}
            )
            settings["Variables"] = _variables(template, logical_id, properties.get("Environment") or {})
            settings["Declared"] = properties
            yield Function(ids[logical_id], template.references[logical_id], settings, code, start)


def _code(template: Template, logical_id: str, properties: Mapping[str, Any], bundled: bool) -> Code:
    if properties.get("PackageType") == "Image":
        raise NoLocalValue("container images do not run locally")
    if not (runtime := template.resolve(properties.get("Runtime", "python3"))).startswith("python"):
        raise NoLocalValue(f"only Python runs locally, and its runtime is {runtime}")
    if "InlineCode" in properties:
        raise NoLocalValue("InlineCode does not run locally")
    folder = _folder(template, logical_id, properties.get("CodeUri", "."))
    module, _, entry = template.resolve(properties["Handler"]).replace("/", ".").strip(".").rpartition(".")
    if not module:
        raise TemplateError(
            f"{template.stack}: the Handler of {logical_id} must be module.function, like app.handler"
        )
    if bundled:
        return BundledCode(folder, module, entry)
    # A later layer's files replace an earlier one's.
    layers = reversed(list(_layers(template, logical_id, properties.get("Layers") or [])))
    return ProviderCode([folder, *layers], module, entry)


def _folder(template: Template, logical_id: str, declared: Any) -> Path:
    uri = template.resolve(declared)
    if not isinstance(uri, str) or uri.startswith("s3://") or uri.endswith(".zip"):
        raise NoLocalValue("its code is not in a local folder")
    folder = (template.directory / uri.replace("\\", "/")).resolve()
    if not folder.is_dir():
        raise TemplateError(
            f"{template.stack}: the code of {logical_id} should be in {folder}, which is not a folder"
        )
    return folder


def _layers(template: Template, function: str, declared: Any) -> Iterator[Path]:
    local = {f"{template.stack}-{name}": (name, each) for name, each in template.resources(LAYER)}
    for layer in declared if isinstance(declared, list) else [declared]:
        try:
            arns = template.resolve([layer])
            for arn in arns[0] if arns and isinstance(arns[0], list) else arns:
                if arn in local:
                    folder = _folder(template, local[arn][0], local[arn][1]["ContentUri"])
                    # `sam build` moves a layer's files under python/, unless they were laid out so by hand.
                    yield folder / "python" if (folder / "python").is_dir() else folder
                    yield from sorted(folder.glob("python/lib/python3*/site-packages"))
                elif not any(word in arn.lower() for word in ("keystead", "powertools")):
                    raise NoLocalValue(f"{arn} is not a local layer, so install its packages here")
        except TemplateError as error:
            template.skip(f"a layer of {function}", error)


def _variables(template: Template, function: str, environment: Any) -> dict[str, str]:
    declared = environment.get("Variables") or {}
    if any(str(name).startswith("Fn::") for name in (*environment, *declared)):
        declared = template.resolve({"it": environment}).get("it", {}).get("Variables", {})
    variables = {}
    for name, value in declared.items():
        try:
            for resolved in template.resolve([value]):  # none for AWS::NoValue
                if "{{resolve:" in text(resolved):
                    raise NoLocalValue("{{resolve:...}} needs an AWS account")
                variables[text(name)] = "" if resolved is None else text(resolved)
        except NoLocalValue as error:
            template.skip(f"the variable {name} of {function}", error)
    return variables


def _through_json(value: object) -> Any:
    return json.loads(json.dumps(value))
