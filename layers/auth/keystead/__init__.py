"""Keystead's shared layer. A provider's code imports `.powertools`, `.lambdas`, `.http` or `.testing`."""

__version__ = "0.1.0"
