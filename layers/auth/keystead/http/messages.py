"""Requests and responses, as a handler sees them."""

from keystead.gateway.messages import Request, Response

__all__ = ["Request", "Response"]
