"""A Flask extension. This is the one module that needs Flask."""

import inspect
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, TypeVar, cast

from flask import Blueprint, Flask, Request, Response, abort, current_app, g, request, request_started

from keystead_client.admission import Need, Refusal, Requirement, Verifier
from keystead_client.callers import Caller
from keystead_client.errors import Misconfigured
from keystead_client.marks import Mark, carry, marks_on, pin
from keystead_client.paths import Default
from keystead_client.visits import Visit
from keystead_client.wsgi import AroundVisit, settle, shown

__all__ = ["Guard", "Requirement", "Verifier", "settle"]

V = TypeVar("V", bound=Callable[..., Any])


class Guard:
    """`guard = Guard(app)`, then `@guard("reports:read")` on a view, which finds its caller in `g.principal`.

    `require` is what every request to the app, or to the blueprint, needs as well: a scope, a `Requirement`,
    or a function from the request to one of those. `public` lists the paths that are let off it.
    """

    def __init__(
        self,
        app: Flask | Blueprint | None = None,
        require: Need | Callable[[Request], Need] | None = None,
        public: Iterable[str] = (),
        *,
        verifier: Verifier | None = None,
    ) -> None:
        if isinstance(require, Verifier):
            raise Misconfigured("Name the verifier: Guard(app, verifier=...)")
        self._default, self._verifier = Default(require, public), verifier
        self._blueprint = app if isinstance(app, Blueprint) else None
        if isinstance(app, Blueprint):
            app.record_once(lambda state: self.init_app(cast(Flask, state.app)))
        elif app is not None:
            self.init_app(app)

    def init_app(self, app: Flask, *, verifier: Verifier | None = None) -> None:
        verifier = verifier or self._verifier or Verifier()
        if "keystead" not in app.extensions:
            app.extensions["keystead"] = {}
            # First, so that no other hook can answer for a caller who has not been admitted.
            app.before_request_funcs.setdefault(None, []).insert(0, _before_request)
            app.wsgi_app = AroundVisit(app.wsgi_app)  # type: ignore[method-assign]
        app.extensions["keystead"][self] = verifier

    def __call__(
        self,
        scope: str | None = None,
        *,
        cost: int = 1,
        require_kyb: bool = False,
        project_param: str | None = None,
        checks_projects: bool = False,
        limit: str | None = None,
    ) -> Callable[[V], V]:
        """Decorates a view function, a view class or one of its methods. The options are as in FastAPI."""
        requirement = Requirement(scope, cost, require_kyb, checks_projects=checks_projects, limit=limit)
        mark = Mark(requirement, project_param, self)

        def decorate(view: Any) -> Any:
            if isinstance(view, type):
                view_class: Any = view
                view_class.dispatch_request = _wrap(view_class.dispatch_request, mark)
                carry(view_class, mark)
                return view_class
            wrapper = _wrap(view, mark)
            pin(view, mark)  # above @app.route, Flask never sees the wrapper
            return wrapper

        return decorate

    def _defaults(self) -> list[Requirement]:
        blueprints = (current_app.blueprints.get(name) for name in request.blueprints)
        if self._blueprint is not None and self._blueprint not in blueprints:
            return []
        return self._default.needs(request.method, request.path, request.root_path, _shown)


def _wrap(view: Callable[..., Any], mark: Mark) -> Callable[..., Any]:
    """A decorator further out may hide the mark. Where it was seen, checking again makes no call."""

    def check() -> None:
        if refusal := _admit([_need(mark)]):
            abort(refusal)

    def guarded(*args: Any, **kwargs: Any) -> Any:
        check()
        return view(*args, **kwargs)

    async def guarded_async(*args: Any, **kwargs: Any) -> Any:
        check()  # Flask gives each async view an event loop of its own, so this blocks no other
        return await view(*args, **kwargs)

    wrapper = wraps(view)(guarded_async if inspect.iscoroutinefunction(view) else guarded)
    carry(wrapper, mark)
    return wrapper


def _before_request() -> Response | None:
    if _is_automatic_options():
        return None
    guards: dict[Guard, Verifier] = current_app.extensions["keystead"]
    defaults = [(verifier, need) for guard, verifier in guards.items() for need in guard._defaults()]
    return _admit([*defaults, *map(_need, _marks())])


def _admit(needs: list[tuple[Verifier, Requirement]]) -> Response | None:
    for deployment in dict.fromkeys(verifier.deployment for verifier, _ in needs):
        its = [each for each in needs if each[0].deployment == deployment]
        caller = Caller.of_environ(request.environ)
        outcome = Visit.of(request.environ).admit_sync(its[0][0], caller, [need for _, need in its])
        if isinstance(outcome, Refusal):
            headers, body = outcome.response()
            return current_app.response_class(body, outcome.status, headers)
        g.principal = request.environ["keystead.principal"] = outcome
    return None


def _need(mark: Mark) -> tuple[Verifier, Requirement]:
    return _verifier(mark), mark.need(request.view_args or {})


def _verifier(mark: Mark) -> Verifier:
    verifier: Verifier | None = current_app.extensions.get("keystead", {}).get(mark.guard)
    if verifier is None:
        raise Misconfigured("This view's Guard is not part of the app: call guard.init_app(app)")
    return verifier


def _marks() -> list[Mark]:
    return marks_on(current_app.view_functions.get(request.endpoint or ""), request.method)


def _is_automatic_options() -> bool:
    """Flask answers these itself, and runs no view."""
    return request.method == "OPTIONS" and getattr(request.url_rule, "provide_automatic_options", False)


def _shown() -> Request:
    seen = current_app.request_class(shown(request.environ), populate_request=False, shallow=True)
    seen.url_rule, seen.view_args = request.url_rule, request.view_args
    return seen


@request_started.connect
def _notice_a_forgotten_init_app(_app: Flask, **_: object) -> None:
    """Without it, nothing would check a view whose guard stands above @app.route."""
    for mark in _marks():
        _verifier(mark)
