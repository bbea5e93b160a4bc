"""Runs twice an hour, and copies the meters' counts to where they are kept for billing."""

from keystead import runtime
from keystead.operations.rollup import roll_up


def handler(_event: object, _context: object) -> dict[str, int]:
    return {"organizations": roll_up(runtime.current())}
