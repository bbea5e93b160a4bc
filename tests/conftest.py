import gc
import os
from contextlib import ExitStack
from functools import lru_cache
from unittest import mock

import pytest

from keystead_cli.local.isolation import forget_aws_settings

pytest.register_assert_rewrite("harness")


@pytest.fixture(scope="session")
def _quick_moto():
    from moto.dynamodb.parsing.expressions import UpdateExpressionParser

    # moto makes much garbage, and each collection would walk all that has been imported.
    gc.collect()
    gc.freeze()
    with mock.patch.object(UpdateExpressionParser, "make", lru_cache(512)(UpdateExpressionParser.make)):
        yield


@pytest.fixture
def make_stack(_quick_moto):
    """Deploys both templates in this process. Each stack is searched for leaked credentials as it closes."""
    # Imported here, so that the tests that deploy with SAM load neither moto nor the layer.
    from harness.stack import Stack

    with mock.patch.dict(os.environ), ExitStack() as stacks:
        forget_aws_settings()
        yield lambda **parameters: stacks.enter_context(Stack(**parameters))


@pytest.fixture
def stack(make_stack):
    return make_stack()
