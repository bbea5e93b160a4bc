"""What can go wrong. Every error is a `KeysteadError`, and none holds a credential in its text."""

from collections.abc import Mapping
from typing import Any, ClassVar


class KeysteadError(Exception):
    pass


class Misconfigured(KeysteadError, ValueError):
    """The client was given something that it will not send."""


class ConnectionFailed(KeysteadError):
    """No answer came, so the call may have taken effect. Repeat it with `idempotency_key`."""

    def __init__(self, message: str, idempotency_key: str | None = None) -> None:
        super().__init__(message)
        self.idempotency_key = idempotency_key


class SecretNotReplayed(KeysteadError):
    """An earlier try worked, and the secret went out in its answer. `result` is what it made."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        made = self.result.raw.get("id", "the token")
        return f"An earlier try created {made}, and a secret is shown only once: rotate or replace it"


class InvalidWebhook(KeysteadError):
    """A delivery is not proven to come from Keystead."""


class ApiError(KeysteadError):
    """An answer that is not a success. A code that this version does not know raises its status's class."""

    _by_code: ClassVar[dict[str, type["ApiError"]]] = {}
    _by_status: ClassVar[dict[int, type["ApiError"]]] = {}

    def __init_subclass__(cls, code: str | None = None, status: int | None = None) -> None:
        ApiError._by_code.setdefault(code or cls.__name__, cls)
        if status:
            ApiError._by_status[status] = cls

    def __init__(
        self,
        status: int,
        code: str,
        message: str,
        request_id: str | None = None,
        details: Mapping[str, Any] | None = None,
        retry_after: float | None = None,
    ) -> None:
        super().__init__(status, code, message, request_id)
        self.status = status
        self.code = code
        self.message = message
        self.request_id = request_id
        self.details = dict(details or {})
        self.retry_after = retry_after
        self.idempotency_key: str | None = None

    def __str__(self) -> str:
        request = f" (request {self.request_id})" if self.request_id else ""
        return f"{self.status} {self.code}: {self.message}{request}"

    @staticmethod
    def class_for(status: int, code: str) -> type["ApiError"]:
        general = Unavailable if status >= 500 else ApiError._by_status.get(status, ApiError)
        return ApiError._by_code.get(code, general)


class UnexpectedResponse(ApiError):
    """A redirect, or a success that is not what the route returns. The base URL is the usual cause."""


# fmt: off
class InvalidRequest(ApiError, status=400): ...
class InvalidJson(InvalidRequest): ...

class Unauthorized(ApiError, status=401): ...
class KeyRevoked(Unauthorized): ...
class KeyExpired(Unauthorized): ...
class KeyDisabled(Unauthorized): ...
class InvalidSignature(Unauthorized): ...

class BudgetExceeded(ApiError, status=402): ...

class Forbidden(ApiError, status=403): ...
class InsufficientScope(Forbidden): ...
class IpNotAllowed(Forbidden): ...
class KybRequired(Forbidden): ...
class OrgSuspended(Forbidden): ...
class NotInPlan(Forbidden): ...
class KeyQuotaExceeded(Forbidden): ...

class NotFound(ApiError, status=404): ...

class Conflict(ApiError, status=409): ...
class IdempotencyKeyConflict(Conflict): ...
class IdempotencyInProgress(Conflict): ...

class PayloadTooLarge(ApiError, status=413): ...
class UnsupportedMediaType(ApiError, status=415): ...

class ValidationFailed(ApiError, status=422): ...
class IdempotencyKeyMismatch(ValidationFailed, code="idempotency_key_mismatch"): ...

class RateLimited(ApiError, status=429): ...
class Unavailable(ApiError, status=503): ...
# fmt: on
