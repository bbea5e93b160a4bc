"""One route of a registered API, and what it asks of a caller."""

from dataclasses import dataclass, replace

from keystead.rules.principal import Requirement

METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")


@dataclass(frozen=True, slots=True)
class ApiRoute:
    """A cached policy can uphold only the first three fields."""

    method: str  # or ANY
    path: str
    scope: str | None  # None admits any of an organization's credentials, unless `any_of` is given
    any_of: tuple[tuple[str, ...], ...] = ()  # all the scopes of one of these
    cost: int = 1
    limit: str | None = None
    require_kyb: bool = False
    public: bool = False

    def __str__(self) -> str:
        return f"{self.method} {self.path}"

    @property
    def scopes(self) -> tuple[str, ...]:
        named = (self.scope, *(scope for choice in self.any_of for scope in choice))
        return tuple(dict.fromkeys(scope for scope in named if scope is not None))

    @property
    def is_plain(self) -> bool:
        return self == ApiRoute(self.method, self.path, self.scope)

    @property
    def requirement(self) -> Requirement | None:
        """None for a public route."""
        if self.public:
            return None
        first, *others = [
            Requirement(scope, others=tuple(map(Requirement, more)))
            for scope, *more in self.any_of or [(self.scope,)]
        ]
        return replace(
            first, cost=self.cost, require_kyb=self.require_kyb, limit=self.limit, otherwise=tuple(others)
        )

    def asks_the_same_as(self, other: "ApiRoute") -> bool:
        return self is other or self.requirement == other.requirement
