"""The keys of a deployed API Gateway account, each with its usage plans. It only reads."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from keystead_cli.imports.records import Record


def read(client: Any) -> list[Record]:
    def items(operation: str, **arguments: object) -> Iterator[dict[str, Any]]:
        for page in client.get_paginator(operation).paginate(**arguments, PaginationConfig={"PageSize": 500}):
            yield from page.get("items", [])

    # Keys first, or one that was made meanwhile would seem to have no plan.
    keys = list(items("get_api_keys", includeValues=True))
    plans = defaultdict(list)
    for plan in items("get_usage_plans"):
        for member in items("get_usage_plan_keys", usagePlanId=plan["id"]):
            plans[member["id"]].append(plan)
    return [Record(f"key {key['id']}", key | {"usagePlans": plans[key["id"]]}) for key in keys]
