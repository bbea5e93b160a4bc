"""The stacks, deployed into this process. Several deployments can live side by side."""

import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from keystead.runtime import Runtime, system_clock
from keystead_cli import project
from keystead_cli.local import cloud, review
from keystead_cli.local.apis import HTTP_API, REST_API, Route, apis_of, routes_of
from keystead_cli.local.code import BundledCode
from keystead_cli.local.functions import LAYER, ContainerFactory, Function, functions_of, name_functions
from keystead_cli.local.gateway import Gateway
from keystead_cli.local.routing import Router
from keystead_cli.local.storage import Storage
from keystead_cli.local.template import FUNCTION, Template, TemplateError, read
from keystead_cli.local.triggers import Trigger, triggers_of
from keystead_cli.project import KEYSTEAD

# Lets a webhook go to a receiver on this machine. No template can set it.
LOOPBACK_WEBHOOKS = {"KEYSTEAD_LOOPBACK_WEBHOOKS": "allow"}

_RUN_LOCALLY = {
    FUNCTION,
    HTTP_API,
    LAYER,
    REST_API,
    "AWS::DynamoDB::Table",
    "AWS::SQS::Queue",
    "AWS::SecretsManager::Secret",
    "AWS::Serverless::SimpleTable",
}


class NoSuchFunction(LookupError):
    pass


def _log_crash(error: BaseException) -> None:
    # The functions' own logger, because it takes credentials out of a traceback.
    logging.getLogger("keystead").error("A function failed", exc_info=error)


@dataclass
class _Stack:
    template: Template
    bundled: bool
    functions: dict[str, Function] = field(default_factory=dict)
    routes: list[Route] = field(default_factory=list)
    triggers: list[Trigger] = field(default_factory=list)
    exports: dict[str, Any] = field(default_factory=dict)


@dataclass
class Survey:
    scopes: dict[str, set[str]] = field(default_factory=dict)  # by function
    broken: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Deployment:
    def __init__(
        self,
        parameters: Mapping[str, object],
        *,
        templates: Mapping[str, Path] | None = None,
        environ: Mapping[str, str] | None = None,
        now: Callable[[], int] = system_clock,
        start_container: ContainerFactory | None = None,
        report_crash: Callable[[BaseException], None] = _log_crash,
    ) -> None:
        """Each parameter goes to every template that declares it, and `environ` to every function."""
        self._templates = {
            stack: path.absolute() for stack, path in (templates or project.templates()).items()
        }
        declared = {name for path in self._templates.values() for name in read(path).get("Parameters", {})}
        if unknown := sorted(parameters.keys() - declared):
            raise TemplateError(
                f"There is no parameter {unknown[0]}. There are: {', '.join(sorted(declared))}"
            )
        self._parameters = parameters
        self._environ = environ or {}
        self._now = now
        self._start = start_container or (lambda function: Runtime(dict(function.environ), now, cloud.client))
        self._report_crash = report_crash

        self.storage = Storage(now)
        self.triggers: list[Trigger] = []
        self.functions: dict[str, Function] = {}
        self.routes: list[Route] = []
        self.notices: list[str] = []  # what was skipped, shadowed or left open, for a person to read
        self._stacks: dict[str, _Stack] = {}
        try:
            router = self._deploy_all(bundled=project.bundled(self._templates))
        except BaseException:
            self.close()
            raise
        self.gateway = Gateway(router, self.invoke, now, report_crash)

    def invoke(self, function: str, event: object) -> Any:
        """Invoke a function, named by its logical id or its ARN."""
        found = self._by_arn.get(function) or self.functions.get(function)
        if found is None:
            raise NoSuchFunction(f"The function {function} was skipped, or is in none of the templates")
        return found.invoke(event)

    def declared_scopes(self) -> set[str]:
        """The scopes that the provider's routes require."""
        return {scope for scopes in self.survey().scopes.values() for scope in scopes}

    def survey(self) -> Survey:
        """Imports each of the provider's handlers, and reports a failure."""
        found = Survey()
        for stack in self._provider_stacks():
            checked = [route for route in stack.routes if self._is_checked(route)]
            found.warnings += review.of_authorizers(stack.template, checked)
            for function in stack.functions.values():
                try:
                    function.load()
                except Exception as error:
                    error.add_note(f"So the function {function.logical_id} cannot start.")
                    self._report_crash(error)
                    found.broken.append(function.logical_id)
                    continue
                declared = function.code.declarations
                found.scopes[function.logical_id] = {each for each in declared if isinstance(each, str)}
                own = [route for route in checked if route.function == function.logical_id]
                found.warnings += review.of_function(function, own)
        return found

    def sources(self) -> set[Path]:
        """The templates and the folders of code that `reload` reads again."""
        stacks = self._provider_stacks()
        folders = {
            each
            for stack in stacks
            for function in stack.functions.values()
            for each in function.code.folders
        }
        return folders | {stack.template.path for stack in stacks}

    def reload(self) -> None:
        """Deploy all but Keystead's stack again, on the same data. If it raises, the old ones serve on."""
        self.gateway.serve(self._deploy_all(bundled={KEYSTEAD}))

    def close(self) -> None:
        self.storage.drop()

    def _provider_stacks(self) -> list[_Stack]:
        return [stack for name, stack in self._stacks.items() if name != KEYSTEAD]

    def _deploy_all(self, bundled: set[str]) -> Router:
        stacks = {name: stack for name, stack in self._stacks.items() if name == KEYSTEAD}
        for name, path in self._templates.items():
            if name not in stacks:
                exports = {key: value for stack in stacks.values() for key, value in stack.exports.items()}
                taken = {function for stack in stacks.values() for function in stack.functions}
                template = Template(name, path, self._parameters, exports)
                with template.reading("a resource"):
                    stacks[name] = self._deploy(template, taken, name in bundled)

        functions = {name: each for stack in stacks.values() for name, each in stack.functions.items()}
        providers = {name: stack for name, stack in stacks.items() if not stack.bundled}
        for function in functions.values() if providers else []:
            # Importing waits for a provider's handler to finish, and that handler may be calling Keystead.
            if isinstance(function.code, BundledCode):
                function.code.load()
        self._stacks, self.functions = stacks, functions
        self._by_arn = {function.arn: function for function in functions.values()}
        # In place, because the pump and the fixtures hold these lists.
        self.routes[:] = [route for stack in stacks.values() for route in stack.routes]
        self.triggers[:] = [trigger for stack in stacks.values() for trigger in stack.triggers]
        router = Router(self.routes, providers.keys())
        notices = [notice for stack in providers.values() for notice in self._notices(stack)]
        self.notices = list(dict.fromkeys([*notices, *router.shadows()]))
        return router

    def _deploy(self, template: Template, taken: set[str], bundled: bool) -> _Stack:
        stack = _Stack(template, bundled)
        ids = {
            name: f"{template.stack}/{name}" if name in taken else name
            for name, _ in template.resources(FUNCTION)
        }
        self.storage.create(template)
        name_functions(template)
        stack.routes.extend(routes_of(template, apis_of(template), ids))
        for function in functions_of(template, ids, self._start, bundled):
            function.environ.update(self._environ)
            stack.functions[function.logical_id] = function
        triggers = triggers_of(template, ids, self._connect)
        stack.triggers.extend(each for each in triggers if each.function in stack.functions)
        stack.exports.update(template.exports())
        return stack

    def _connect(self, kind: type[Trigger], function: str, properties: dict[str, Any]) -> Trigger:
        """A trigger that a reload did not change keeps its place in its stream, or its schedule."""
        trigger = kind(function, properties, self.invoke, self._report_crash)
        for running in self.triggers:
            if running.declaration == trigger.declaration:
                return running
        trigger.connect(self.storage, self._now)
        return trigger

    def _notices(self, stack: _Stack) -> Iterator[str]:
        template = stack.template
        yield from template.notices
        kinds = dict.fromkeys(resource["Type"] for resource in template.document["Resources"].values())
        for kind in kinds:
            if kind not in _RUN_LOCALLY and (names := [name for name, _ in template.resources(kind)]):
                yield f"{template.stack}: skipped {', '.join(names)}: {kind} does not run locally"
        unchecked = [
            repr(each) for each in stack.routes if each.method != "OPTIONS" and not self._is_checked(each)
        ]
        if KEYSTEAD in self._stacks and unchecked:
            yield f"{template.stack}: Keystead's authorizer does not check {', '.join(unchecked)}"

    def _is_checked(self, route: Route) -> bool:
        keystead = self._stacks.get(KEYSTEAD)
        authorizer = route.api.authorizers.get(route.authorizer or "") or {}
        return bool(
            keystead and authorizer.get("FunctionArn") == keystead.exports[f"{KEYSTEAD}-AuthorizerArn"]
        )
