import base64
import json

import pytest

TEMPLATE = """
Globals:
  Api: {Cors: "'https://app.example'", Variables: {colour: red}}
Resources:
  Api:
    Type: AWS::Serverless::HttpApi
    Properties:
      StageVariables: {colour: blue}
      CorsConfiguration:
        {AllowOrigins: ["https://app.example"], AllowMethods: [GET], AllowHeaders: [X-Answer], MaxAge: 60}
      Auth:
        Authorizers:
          Simple:
            FunctionArn: !GetAtt Authorizer.Arn
            AuthorizerPayloadFormatVersion: 2.0
            EnableSimpleResponses: true
            Identity: {Headers: [X-Answer], ReauthorizeEvery: 60}
          Policy:
            FunctionArn: !GetAtt Authorizer.Arn
            AuthorizerPayloadFormatVersion: "1.0"
            Identity: {Headers: [X-Answer]}
          Jwt: {JwtConfiguration: {issuer: "https://issuer.example"}}
  Staged: {Type: AWS::Serverless::HttpApi, Properties: {StageName: live}}
  Authorizer:
    Type: AWS::Serverless::Function
    Properties: {Handler: app.authorize}
  Echo:
    Type: AWS::Serverless::Function
    Properties:
      Handler: app.echo
      Events:
        Open: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/open/{id}"}}
        Old:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: /old, PayloadFormatVersion: "1.0"}
        Simple:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: /simple, Auth: {Authorizer: Simple}}
        Policy:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: /policy, Auth: {Authorizer: Policy}}
        Jwt: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: /jwt, Auth: {Authorizer: Jwt}}}
        Default: {Type: HttpApi, Properties: {ApiId: !Ref Staged}}
        Rest: {Type: Api, Properties: {Method: GET, Path: /rest}}
"""
CODE = """
import json

def authorize(event, _):
    told = json.loads(event["headers"]["x-answer"])
    if "raise" in told:
        raise Exception(told["raise"])
    return {"context": {"event": event}, **told}

def echo(event, _):
    told = event["headers"].get("x-result")
    return json.loads(told) if told else {"statusCode": 200, "body": json.dumps(event)}
"""


@pytest.fixture
def api(make_stack, write):
    return make_stack(templates={"shop": write({"template.yaml": TEMPLATE, "app.py": CODE})})


def answer(**told):
    return {"X-Answer": json.dumps(told)}


def policy(effect):
    statement = {"Effect": effect, "Action": "execute-api:Invoke", "Resource": "*/$default/GET/policy"}
    return answer(principalId="p", policyDocument={"Statement": [statement]})


def test_the_event_is_payload_2(api):
    headers = [("X-Twice", "1"), ("x-twice", "2"), ("Cookie", "a=1; b=2")]
    event = api.client().post("/open/a%20b?q=1&q=2", headers=headers, json={"n": 1}).json()
    assert (
        event.items()
        >= {
            "version": "2.0",
            "routeKey": "ANY /open/{id}",
            "rawPath": "/open/a%20b",
            "rawQueryString": "q=1&q=2",
            "queryStringParameters": {"q": "1,2"},
            "pathParameters": {"id": "a b"},
            "cookies": ["a=1", "b=2"],
            "stageVariables": {"colour": "blue"},
            "isBase64Encoded": False,
        }.items()
    )
    assert (event["headers"]["x-twice"], json.loads(event["body"])) == ("1,2", {"n": 1})
    assert event["requestContext"]["http"].items() >= {"method": "POST", "sourceIp": "203.0.113.7"}.items()
    assert not {"body", "cookies", "queryStringParameters"} & api.client().get("/open/1").json().keys()
    assert base64.b64decode(api.client().post("/open/1", content=b"\xff").json()["body"]) == b"\xff"


def test_a_route_may_ask_for_payload_1(api):
    event = api.client().get("/old").json()
    assert (event["version"], event["httpMethod"], event["resource"]) == ("1.0", "GET", "/old")


@pytest.mark.parametrize("path", ["/", "/any/thing"])
def test_the_default_route_takes_the_rest_and_a_named_stage_is_in_the_path(api, path):
    event = api.client().delete(path).json()
    assert (event["routeKey"], event["rawPath"]) == ("$default", f"/live{path}")


@pytest.mark.parametrize(
    ("result", "status", "body"),
    [
        ('{"a": 1}', 200, '{"a": 1}'),
        ('"hello"', 200, "hello"),
        ('{"statusCode": 201, "body": "aGk=", "isBase64Encoded": true}', 201, "hi"),
        ("not JSON, so the handler raises", 500, '{"message":"Internal Server Error"}'),
    ],
)
def test_a_result_is_read_or_inferred(api, result, status, body):
    response = api.client().get("/open/1", headers={"X-Result": result})
    assert (response.status_code, response.text) == (status, body)


def test_cookies_become_headers_and_no_header_is_renamed(api):
    result = {"statusCode": 401, "cookies": ["a=1", "b=2"], "headers": {"WWW-Authenticate": "Bearer"}}
    headers = api.client().get("/open/1", headers={"X-Result": json.dumps(result)}).headers
    assert (headers.get_list("set-cookie"), headers["WWW-Authenticate"]) == (["a=1", "b=2"], "Bearer")


def test_a_simple_answer_is_cached_and_its_context_may_nest(api):
    headers = answer(isAuthorized=True)
    for seconds, calls in [(0, 1), (59, 1), (1, 2)]:
        api.clock.advance(seconds=seconds)
        event = api.client().get("/simple", headers=headers).json()
        assert api.invocations["Authorizer"] == calls
    asked = event["requestContext"]["authorizer"]["lambda"]["event"]
    assert asked["identitySource"] == [headers["X-Answer"]]
    assert asked["routeArn"].endswith("/$default/GET/simple")


def test_a_payload_1_authorizer_is_not_cached_unless_asked(api):
    events = [api.client().get("/policy", headers=policy("Allow")).json() for _ in range(2)]
    assert "methodArn" in events[0]["requestContext"]["authorizer"]["lambda"]["event"]
    assert api.invocations["Authorizer"] == 2


@pytest.mark.parametrize(
    ("path", "headers", "status", "message"),
    [
        ("/simple", {}, 401, "Unauthorized"),
        ("/policy", {}, 401, "Unauthorized"),
        ("/jwt", {"Authorization": "Bearer x"}, 401, "Unauthorized"),
        ("/simple", answer(isAuthorized=False), 403, "Forbidden"),
        ("/policy", policy("Deny"), 403, "Forbidden"),
        ("/simple", answer(isAuthorized="false"), 500, "Internal Server Error"),
        ("/simple", policy("Allow"), 500, "Internal Server Error"),
        ("/policy", answer(isAuthorized=True), 500, "Internal Server Error"),
        ("/simple", answer(**{"raise": "Unauthorized"}), 500, "Internal Server Error"),
    ],
)
def test_a_refusal_has_the_gateways_fixed_words(api, path, headers, status, message):
    response = api.client().get(path, headers=headers)
    assert (response.status_code, response.json()) == (status, {"message": message})
    assert "Echo" not in api.invocations


@pytest.mark.parametrize(
    ("origin", "allowed"), [("https://app.example", True), ("https://other.example", False)]
)
def test_the_gateway_answers_preflights_and_replaces_a_handlers_cors_headers(api, origin, allowed):
    asks = {
        "Origin": origin,
        "Access-Control-Request-Method": "GET",
        "Access-Control-Request-Headers": "x-answer",
    }
    preflight = api.client().options("/simple", headers=asks)
    assert (preflight.status_code, "access-control-max-age" in preflight.headers) == (204, allowed)
    result = json.dumps({"statusCode": 200, "headers": {"Access-Control-Allow-Origin": "*"}})
    response = api.client().get("/open/1", headers={"Origin": origin, "X-Result": result})
    assert response.headers.get("access-control-allow-origin") == (origin if allowed else None)


def test_a_rest_api_has_its_variables_and_cors(api):
    assert api.client().get("/rest").json()["stageVariables"] == {"colour": "red"}
    assert api.client().options("/rest").headers["Access-Control-Allow-Origin"] == "https://app.example"
