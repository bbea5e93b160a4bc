"""Which of an enforced API's routes a request is for. The time does not grow with their number.

As in API Gateway, a literal segment beats `{name}`, and that beats `{name+}`. A named method beats ANY.

A request may also be a near miss for a closer route, as `/accounts/EXPORT` is for `/accounts/export` beside
`/accounts/{id}`. Some backends would run the one and some the other. So the request has a route only if
all that it might reach ask the same of the caller.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from urllib.parse import quote

from keystead.rules import route_templates
from keystead.rules.api_routes import METHODS, ApiRoute
from keystead.rules.refusals import Code, Refusal
from keystead.rules.request_paths import Path, Segment, likeness
from keystead.rules.route_templates import PARAMETER, Pieces, fits

UNLISTED = Refusal(Code.NOT_FOUND, "No such route")
AMBIGUOUS = Refusal(Code.NOT_FOUND, "No such route: a server could take this path for more than one")


class _Fit(IntEnum):
    ALIKE = 0  # only a lenient server would take it so, which is no ground to admit it
    EQUIVALENT = 1  # but for a trailing slash, or for escapes that were not needed
    EXACT = 2


@dataclass(slots=True)
class _Node:
    literals: dict[str, "_Node"] = field(default_factory=dict)
    by_likeness: dict[str, list["_Node"]] = field(default_factory=dict)
    templated: dict[Pieces, "_Node"] = field(default_factory=dict)
    greedy: "_Node | None" = None
    routes: dict[tuple[str, bool], ApiRoute] = field(default_factory=dict)  # by method and trailing slash

    def child(self, pieces: Pieces) -> "_Node":
        if len(pieces) > 1:
            return self.templated.setdefault(pieces, _Node())
        (text,) = pieces
        if text not in self.literals:
            self.literals[text] = _Node()
            self.by_likeness.setdefault(likeness(text), []).append(self.literals[text])
        return self.literals[text]

    def route(self, method: str, has_slash: bool) -> ApiRoute | None:
        """A HEAD with no route of its own is its GET."""
        methods = ("HEAD", "GET", "ANY") if method == "HEAD" else (method, "ANY")
        return next(filter(None, (self.routes.get((each, has_slash)) for each in methods)), None)


class RouteTable:
    def __init__(self, routes: Iterable[ApiRoute]) -> None:
        self._root = _Node()
        for route in routes:
            template, node = route_templates.parse(route.path), self._root
            for pieces in template.segments:
                node = node.child(pieces)
            if template.is_greedy:
                node.greedy = node.greedy or _Node()
                node = node.greedy
            node.routes[route.method, template.has_slash] = route

    def find(self, method: str, path: Path, literal_at: Collection[int] = ()) -> ApiRoute | Refusal:
        """`literal_at` is where a gateway has matched a literal segment, which no `{name}` stands for."""
        if method not in METHODS:
            return UNLISTED
        found = self._decide(_Search(method, path, literal_at))
        if isinstance(found, ApiRoute) and (cut := path.cut_at_encoded_slashes()):
            other = self._decide(_Search(method, cut, ()))
            return found if isinstance(other, ApiRoute) and found.asks_the_same_as(other) else AMBIGUOUS
        return found

    def _decide(self, search: "_Search") -> ApiRoute | Refusal:
        candidates: list[tuple[ApiRoute, _Fit]] = []
        for route, fit in search.below(self._root, 0, _Fit.EXACT):
            candidates.append((route, fit))
            if fit is _Fit.EXACT:
                break
        chosen = next((route for route, fit in candidates if fit is not _Fit.ALIKE), None)
        if chosen is None:
            return UNLISTED
        return chosen if all(chosen.asks_the_same_as(route) for route, _ in candidates) else AMBIGUOUS


@dataclass(frozen=True, slots=True)
class _Search:
    method: str
    path: Path
    literal_at: Collection[int]

    def below(self, node: _Node, depth: int, fit: _Fit) -> Iterator[tuple[ApiRoute, _Fit]]:
        """Every route that the request might be for, the closest first."""
        if depth == len(self.path.segments):
            yield from self._ending_at(node, fit)
            return
        segment = self.path.segments[depth]
        steps = _literal_steps(node, segment)
        if node.templated and depth not in self.literal_at:
            steps += _templated_steps(node, segment)
        for child, step in steps:
            yield from self.below(child, depth + 1, min(fit, step))
        if node.greedy and (route := node.greedy.route(self.method, has_slash=False)):
            yield route, fit

    def _ending_at(self, node: _Node, fit: _Fit) -> Iterator[tuple[ApiRoute, _Fit]]:
        if route := node.route(self.method, self.path.has_slash):
            yield route, fit
        if route := node.route(self.method, not self.path.has_slash):
            yield route, min(fit, _Fit.EQUIVALENT)
        # To some servers the nothing after a trailing slash is enough for a {name+}.
        if self.path.has_slash and node.greedy and (route := node.greedy.route(self.method, has_slash=False)):
            yield route, _Fit.ALIKE


def _literal_steps(node: _Node, segment: Segment) -> list[tuple[_Node, _Fit]]:
    same, steps = node.literals.get(segment.text), []
    if same:
        steps.append((same, _Fit.EXACT if _is_spelled_plainly(segment) else _Fit.EQUIVALENT))
    alike = (child for each in segment.likenesses for child in node.by_likeness.get(each, ()))
    return steps + [(child, _Fit.ALIKE) for child in alike if child is not same]


def _is_spelled_plainly(segment: Segment) -> bool:
    return segment.raw in {segment.text, quote(segment.text, safe="!$&'()*+,;=:@")}


def _templated_steps(node: _Node, segment: Segment) -> list[tuple[_Node, _Fit]]:
    """The more of a template is literal, the closer it is. Between equals, a backend might choose either."""
    graded = [(pieces, fit) for pieces in node.templated if (fit := _grade(pieces, segment)) is not None]
    weights = [len("".join(pieces)) for pieces, _ in graded]
    ranked = sorted(zip(weights, graded, strict=True), key=lambda each: -each[0])
    return [
        (node.templated[pieces], fit if weights.count(weight) == 1 else min(fit, _Fit.EQUIVALENT))
        for weight, (pieces, fit) in ranked
    ]


def _grade(pieces: Pieces, segment: Segment) -> _Fit | None:
    if pieces == PARAMETER:
        return _Fit.EXACT
    if fits(pieces, segment.text):
        # Some servers drop what follows a semicolon, and then `7;.png` is no `{id}.png`.
        if ";" not in "".join(pieces) and not fits(pieces, segment.text.partition(";")[0]):
            return _Fit.ALIKE
        return _Fit.EXACT if fits(pieces, segment.raw) else _Fit.EQUIVALENT
    folded = tuple(piece.casefold() for piece in pieces)
    return _Fit.ALIKE if any(fits(folded, each) for each in segment.likenesses) else None
