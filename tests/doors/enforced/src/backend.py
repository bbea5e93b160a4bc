import json


def handler(event, _context):
    """Says what the authorizer told it."""
    told = event["requestContext"]["authorizer"]
    return {"statusCode": 200, "body": json.dumps(told.get("lambda", told))}
