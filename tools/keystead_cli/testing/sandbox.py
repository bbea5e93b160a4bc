"""Keeps a test away from the user's AWS account."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn
from unittest import mock

from keystead_cli.local.isolation import forget_aws_settings
from keystead_cli.local.template import REGION


@contextmanager
def sandbox() -> Iterator[None]:
    """Every botocore client is answered in this process, even one made earlier with real credentials."""
    with mock.patch.dict(os.environ):
        forget_aws_settings()
        os.environ.update(AWS_REGION=REGION, AWS_DEFAULT_REGION=REGION)
        # Only now, because moto reads those settings as it starts.
        from keystead_cli.local import diversion

        with (
            diversion.diverted(),
            mock.patch("botocore.httpsession.URLLib3Session.send", _refuse),
            mock.patch("boto3.DEFAULT_SESSION", None),
        ):
            yield


def _refuse(*_: object) -> NoReturn:
    """What botocore sends without a client, as when it looks for an instance's credentials."""
    raise RuntimeError("botocore cannot use the network in a test that has a Keystead fixture")
