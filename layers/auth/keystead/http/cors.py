"""CORS, under its released name."""

from keystead.gateway.cors import Cors

__all__ = ["Cors"]
