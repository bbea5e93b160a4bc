"""Failures of AWS, as botocore raises them. Each function returns the exception for an interceptor."""

from contextlib import suppress

from botocore.exceptions import ClientError, ReadTimeoutError

from keystead_cli.local import cloud


def timeout():
    return ReadTimeoutError(endpoint_url="local")


def losing_replies(matches, times):
    """An interceptor whose first matching calls are applied, and then time out."""

    def interceptor(call, send):
        if not matches(call) or len(lost) == times:
            return send()
        lost.append(call)
        with suppress(ClientError):
            send()
        raise timeout()

    lost = []
    return interceptor


def throttled():
    return _dynamodb_error("ProvisionedThroughputExceededException", "unknown")


def conflict(call):
    """The call met another transaction on its first item."""
    if call.operation != "TransactWriteItems":
        return _dynamodb_error("TransactionConflictException", call.operation)
    reasons = [{"Code": "None"} for _ in call.params["TransactItems"]]
    reasons[0] = {"Code": "TransactionConflict", "Message": "Another transaction holds the item"}
    return _dynamodb_error("TransactionCanceledException", call.operation, CancellationReasons=reasons)


def _dynamodb_error(code, operation, **details):
    response = {"Error": {"Code": code, "Message": "Injected"}, "ResponseMetadata": {"HTTPStatusCode": 400}}
    return cloud.client("dynamodb").exceptions.from_code(code)(response | details, operation)
