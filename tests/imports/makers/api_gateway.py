"""Keys and usage plans, made by boto3's own calls on moto. The tests also call `populate`."""

import json
import sys
from datetime import datetime
from pathlib import Path

PLANS = {
    "gold": {
        "throttle": {"rateLimit": 500.0, "burstLimit": 900},
        "quota": {"limit": 9000, "period": "MONTH"},
    },
    "slow": {"throttle": {"rateLimit": 0.5}, "quota": {"limit": 70, "period": "WEEK"}},
}
KEYS = {"gold": ["gold"], "slow": ["slow"], "both": ["gold", "slow"], "off": ["gold"], "planless": []}


def populate(client):
    plans = {name: client.create_usage_plan(name=name, **limits)["id"] for name, limits in PLANS.items()}
    tokens = {}
    for name, joined in KEYS.items():
        key = client.create_api_key(
            name=name, enabled=name != "off", description="d", tags={"customer": "acme"}
        )
        tokens[name] = key["value"]
        for plan in joined:
            client.create_usage_plan_key(usagePlanId=plans[plan], keyId=key["id"], keyType="API_KEY")
    return tokens


if __name__ == "__main__":
    import boto3
    from moto import mock_aws

    with mock_aws():
        gateway = boto3.client("apigateway", region_name="us-east-1")
        made = populate(gateway)
        listed = {"items": gateway.get_api_keys(includeValues=True)["items"]}
    for file, content in {"aws.json": listed, "aws.tokens.json": made}.items():
        Path(sys.argv[1], file).write_text(json.dumps(content, indent=4, default=datetime.isoformat) + "\n")
