"""Django middleware, and a decorator for views. This is the one module that needs Django."""

import copy
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, partial, wraps
from typing import Any, TypeVar

from asgiref.sync import iscoroutinefunction, markcoroutinefunction, sync_to_async
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.signals import setting_changed
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.urls import Resolver404, resolve

from keystead_client.admission import Refusal, Requirement, Verifier
from keystead_client.callers import Caller
from keystead_client.errors import Misconfigured
from keystead_client.marks import Mark, carry, marks_on
from keystead_client.models import Settlement
from keystead_client.paths import Default, as_get
from keystead_client.visits import Visit, charge_to_settle

__all__ = ["KeysteadMiddleware", "Requirement", "Verifier", "asettle", "require", "settle"]

V = TypeVar("V", bound=Callable[..., Any])
_Needs = Callable[[], list[Requirement]]

_VERIFIER_KEYS = ("URL", "OPERATOR_KEY", "TIMEOUT", "BEHIND_PROXY")
_KEYS = (*_VERIFIER_KEYS, "REQUIRE", "PUBLIC", "VERIFIER")


class KeysteadMiddleware:
    """Checks the REQUIRE setting and the view's `@require` together, and sets `request.principal`."""

    sync_capable = async_capable = True

    def __init__(self, get_response: Callable[[HttpRequest], Any]) -> None:
        _config()  # so that a bad setting stops the app from starting
        self._get_response, self._is_async = get_response, iscoroutinefunction(get_response)
        if self._is_async:
            markcoroutinefunction(self)

    def __call__(self, request: HttpRequest) -> Any:
        # Here and not in process_view, so that it covers what later middleware answers, and precedes CSRF.
        serve = _serve_async if self._is_async else _serve
        return serve(request, partial(_needs, request), partial(self._get_response, request))


def require(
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
    mark = Mark(requirement, project_param)

    def decorate(view: Any) -> Any:
        if not isinstance(view, type):
            return _wrap(view, mark)
        view_class: Any = view
        view_class.dispatch = _wrap(view_class.dispatch, mark)
        carry(view_class, mark)
        return view_class

    return decorate


def settle(request: HttpRequest, units: int) -> Settlement | None:
    """Set what this request really cost, in place of the `cost` that it reserved. Only the first call counts.

    This blocks for one try. If that fails it returns None, and tries again in the background.
    """
    return charge_to_settle(_holder(request), units).settle_now(units)


async def asettle(request: HttpRequest, units: int) -> Settlement | None:
    """`settle`, for an async view."""
    return await sync_to_async(settle)(request, units)


def _wrap(view: Callable[..., Any], mark: Mark) -> Callable[..., Any]:
    """It checks for itself, since the middleware may be missing, or another decorator may hide the mark."""

    @wraps(view)
    def guarded(*args: Any, **kwargs: Any) -> Any:
        request = next((each for each in args[:2] if hasattr(each, "META")), kwargs.get("request"))
        if request is None:
            raise TypeError("@require is for a view, which takes the request")
        request = getattr(request, "_request", request)  # REST framework wraps Django's
        params = {**getattr(request.resolver_match, "kwargs", {}), **kwargs}
        serve = _serve_async if _is_async(view, args) else _serve
        return serve(request, lambda: [mark.need(params)], partial(view, *args, **kwargs))

    carry(guarded, mark)
    guarded.csrf_exempt = True  # type: ignore[attr-defined]  # no cookie gets past the check above
    return markcoroutinefunction(guarded) if iscoroutinefunction(view) else guarded


def _is_async(view: Any, args: tuple[Any, ...]) -> bool:
    """An async class's `dispatch` is a plain function. `method_decorator` hands it over as a partial."""
    owners = (*args[:1], getattr(getattr(view, "func", None), "__self__", None))
    return iscoroutinefunction(view) or any(getattr(each, "view_is_async", False) for each in owners)


def _serve(request: HttpRequest, needs: _Needs, respond: Callable[[], Any]) -> Any:
    if (visit := Visit.begin(_holder(request))) is None:
        return _admit(request, needs) or respond()
    try:
        response = _admit(request, needs) or respond()
    except Exception:
        visit.end_sync(None)
        raise
    visit.end_sync(_with_headers(response, visit))
    return response


async def _serve_async(request: HttpRequest, needs: _Needs, respond: Callable[[], Awaitable[Any]]) -> Any:
    """Keystead is called on the request's thread, where a REQUIRE function may also use the database."""
    if (visit := Visit.begin(_holder(request))) is None:
        return await sync_to_async(_admit)(request, needs) or await respond()
    try:
        response = await sync_to_async(_admit)(request, needs) or await respond()
    except Exception:  # not a cancellation, which keeps its charge
        await sync_to_async(visit.end_sync)(None)
        raise
    await sync_to_async(visit.end_sync)(_with_headers(response, visit))
    return response


def _admit(request: Any, needs: _Needs) -> HttpResponse | None:
    if not (needed := needs()):
        return None
    caller = Caller.of_environ(request.META)
    outcome = Visit.of(_holder(request)).admit_sync(_config().verifier, caller, needed)
    if isinstance(outcome, Refusal):
        headers, body = outcome.response()
        return HttpResponse(body, status=outcome.status, headers=headers)
    request.principal = outcome
    # A credential in a header is not one that a browser adds to a forged request.
    request._dont_enforce_csrf_checks = True
    return None


def _with_headers(response: object, visit: Visit) -> int | None:
    """Adds the rate-limit headers, and gives the status. None if the view forgot to return a response."""
    if not isinstance(response, HttpResponseBase):
        return None
    for name, value in visit.headers.items():
        response.setdefault(name, value)
    return response.status_code


def _needs(request: HttpRequest) -> list[Requirement]:
    method, root = request.method or "", request.META.get("SCRIPT_NAME") or ""
    default = _config().default.needs(method, request.path_info, root, partial(_shown, request))
    try:
        match = resolve(request.path_info, getattr(request, "urlconf", None))
    except Resolver404:
        return default
    return [*default, *(mark.need(match.kwargs) for mark in marks_on(match.func, method))]


def _shown(request: HttpRequest) -> HttpRequest:
    seen = copy.copy(request)
    seen.method, seen.path = as_get(request.method or ""), request.path_info or "/"
    seen.META = {**request.META, "REQUEST_METHOD": seen.method, "SCRIPT_NAME": ""}
    return seen


def _holder(request: HttpRequest) -> dict[str, Any]:
    """Where Keystead's ASGI or WSGI middleware, if it is around Django, keeps the visit."""
    scope = getattr(request, "scope", None)
    return scope if isinstance(scope, dict) else request.META


@dataclass(frozen=True)
class _Config:
    verifier: Verifier
    default: Default[HttpRequest]


@cache
def _config() -> _Config:
    given = getattr(settings, "KEYSTEAD", {})
    if not isinstance(given, Mapping):
        raise ImproperlyConfigured(f"KEYSTEAD must be a dict, with any of {', '.join(_KEYS)}")
    for key in given:
        if key not in _KEYS:
            (nearest,) = get_close_matches(str(key).upper(), _KEYS, n=1, cutoff=0)
            raise ImproperlyConfigured(f"KEYSTEAD has no setting {key!r}. Did you mean {nearest!r}?")
    if "REQUIRE" in given and given["REQUIRE"] is None and given.get("PUBLIC"):
        raise ImproperlyConfigured("KEYSTEAD: REQUIRE is None, so every path is open, and not only PUBLIC")
    options = {key.lower(): given[key] for key in _VERIFIER_KEYS if given.get(key) is not None}
    if given.get("VERIFIER") and options:
        raise ImproperlyConfigured(f"KEYSTEAD: give VERIFIER or {', '.join(options).upper()}, not both")
    try:
        if "timeout" in options:
            options["timeout"] = _seconds(options["timeout"])
        default = Default[HttpRequest](given.get("REQUIRE"), given.get("PUBLIC") or ())
        return _Config(given.get("VERIFIER") or Verifier(**options), default)
    except Misconfigured as error:
        raise ImproperlyConfigured(f"KEYSTEAD: {error}") from None


def _seconds(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise Misconfigured(f"TIMEOUT must be a number of seconds, not {value!r}") from None


@receiver(setting_changed)
def _forget_config(setting: str, **_: object) -> None:
    if setting == "KEYSTEAD":
        _config.cache_clear()
