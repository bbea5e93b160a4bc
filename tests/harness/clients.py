from keystead_cli.testing.clients import Client, Transport

__all__ = ["Client", "Transport"]
