"""Templates and handlers as providers write them."""

import json
import os
import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from keystead_cli import project
from keystead_cli.local.template import TemplateError, read

GUARDED = """
Parameters:
  KeysteadStack: {Type: String, Default: auth-prod}
  KeysteadLayerArn: {Type: String}
  OtherLayerArn: {Type: String}
Globals:
  Function:
    Runtime: python3.13
    Layers: [!Ref KeysteadLayerArn, !Ref OtherLayerArn]
    Environment:
      Variables: {KEYSTEAD_TABLES: !ImportValue keystead-Tables}
  Api:
    Auth:
      DefaultAuthorizer: Keystead
      Authorizers:
        Keystead:
          FunctionArn: {Fn::ImportValue: !Sub "${KeysteadStack}-AuthorizerArn"}
  HttpApi:
    Auth:
      DefaultAuthorizer: Keystead
      Authorizers:
        Keystead:
          FunctionArn: !ImportValue keystead-AuthorizerArn
          AuthorizerPayloadFormatVersion: 2.0
          Identity: {Headers: [Authorization], ReauthorizeEvery: 300}
Resources:
  Reports:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: src/
      Handler: app.handler
      Events:
        All: {Type: KIND, Properties: {Path: "/{proxy+}", Method: any}}
Outputs:
  Url:
    Value: !Sub "https://${ServerlessRestApi}.example/Prod"
    Export: {Name: url}
"""
RESOLVER = """
import time
from aws_lambda_powertools.event_handler import RESOLVER
from keystead.powertools import require

app = RESOLVER()

@app.get("/reports/<id>", middlewares=[require("invoices:read")])
def report(id):
    time.sleep(0.005)
    return {"id": app.current_event.path, "org": app.context["principal"].org_id}

def handler(event, context):
    return app.resolve(event, context)
"""


def function(name="Fn", path="/x", more="", handler="app.handler", folder="src"):
    return f"""
  {name}:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: {folder}
      Handler: {handler}
      Events:
        Get: {{Type: HttpApi, Properties: {{Path: "{path}", Method: GET}}}}
      {more}
"""


def one(code="def handler(*_): return 'mine'", resources="", **options):
    return {"template.yaml": "Resources:" + function(**options) + resources, "src/app.py": code}


@pytest.mark.parametrize(
    ("kind", "resolver"), [("Api", "APIGatewayRestResolver"), ("HttpApi", "APIGatewayHttpResolver")]
)
def test_concurrent_callers_of_an_implicit_api_each_see_their_own_event(deploy, kind, resolver):
    stack = deploy(
        {"template.yaml": GUARDED.replace("KIND", kind), "src/app.py": RESOLVER.replace("RESOLVER", resolver)}
    )
    keys = {org: stack.issue(org) for org in ("org_a", "org_b", "org_c", "org_d")}
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda org: keys[org].get(f"/reports/{org}").json(), [*keys] * 3))
    assert answers == [{"id": f"/reports/{org}", "org": org} for org in keys] * 3
    assert stack._deployment.declared_scopes() == {"invoices:read"}
    assert stack.client().get("/reports/1").status_code == 401
    stack.dashboard("org_a").delete(f"/v1/api-keys/{keys['org_a'].id}")
    assert keys["org_a"].get("/reports/1").status_code == 401


def test_each_function_has_its_own_modules_variables_and_folder(deploy, monkeypatch):
    monkeypatch.setenv("OF_THE_SHELL", "1")
    code = """
        import os
        AT_IMPORT = os.environ["WHO"]
        def handler(*_):
            import responses, shared
            env = [os.environ.get(name) for name in ("WHO", "BOTH", "OF_THE_SHELL")]
            return [AT_IMPORT, responses.NAME, shared.NAME, open("name.txt").read(), *env]
    """
    template = (
        "Globals: {Function: {Layers: [!Ref Layer], Environment: {Variables: {WHO: a, BOTH: true}}}}\n"
        "Resources:"
        + function("A", "/a", folder="a")
        + function("B", "/b", "Environment: {Variables: {WHO: b}}", folder="b")
        + "  Layer: {Type: AWS::Serverless::LayerVersion, Properties: {ContentUri: layer}}"
    )
    files = {"template.yaml": template, "layer/python/shared.py": "NAME = 'layer'"}
    for name in "ab":
        files |= {
            f"{name}/app.py": code,
            f"{name}/responses.py": f"NAME = {name!r}",
            f"{name}/name.txt": name,
        }
    client, before = deploy(files).client(), (dict(os.environ), sys.path[:], sys.modules.get("responses"))
    for name in "abab":
        assert client.get(f"/{name}").json() == [name, name, "layer", name, name, "true", None]
    assert (dict(os.environ), sys.path, sys.modules.get("responses")) == before


@pytest.mark.parametrize("handler", ["pkg.mod.run", "pkg/mod.run"])
@pytest.mark.parametrize("init", [{}, {"src/pkg/__init__.py": ""}])
def test_a_handler_may_be_in_a_package(deploy, handler, init):
    files = {
        "src/pkg/mod.py": "from .words import HI\ndef run(*_): return HI",
        "src/pkg/words.py": "HI = 'hi'",
    }
    assert deploy(one(handler=handler) | files | init).client().get("/x").text == "hi"


COUNTER = """
import boto3, os
table = boto3.resource("dynamodb", region_name="eu-west-1").Table(os.environ["TABLE"])
def handler(*_):
    count = table.get_item(Key={"id": "n"}).get("Item", {"n": 0})["n"] + 1
    table.put_item(Item={"id": "n", "n": count})
    return int(count)
"""


def counter(path="/x"):
    table = "  KeysTable: {Type: AWS::Serverless::SimpleTable}"
    return one(
        COUNTER,
        table,
        name="KeysFunction",
        path=path,
        more="Environment: {Variables: {TABLE: !Ref KeysTable}}",
    )


def test_stacks_may_use_the_same_logical_ids(deploy):
    stack = deploy(counter("/a"), counter("/b"))
    assert [stack.client().get(path).json() for path in ("/a", "/a", "/b")] == [1, 2, 1]
    assert stack.issue().get("/v1/whoami").status_code == 200
    assert stack.invocations["blog/KeysFunction"] == 1


def test_a_handlers_boto3_never_opens_a_socket(deploy):
    code = """
        import boto3
        from botocore.config import Config
        from concurrent.futures import ThreadPoolExecutor
        def handler(event, _):
            session = boto3.Session(aws_access_key_id="mine", aws_secret_access_key="mine")
            config = Config(read_timeout=1, retries={"total_max_attempts": 1})
            client = session.client(event["service"], endpoint_url=event["url"], config=config)
            return sorted(ThreadPoolExecutor().submit(getattr(client, event["call"])).result())
    """
    stack = deploy(one(code))
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}"
        assert "TableNames" in stack.invoke("Fn", {"service": "dynamodb", "call": "list_tables", "url": url})
        with pytest.raises(Exception, match="s3 does not run locally"):
            stack.invoke("Fn", {"service": "s3", "call": "list_buckets", "url": url})
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_a_reload_keeps_the_data_and_survives_a_broken_template(deploy, write):
    stack = deploy(counter())
    client, reload = stack.client(), stack._deployment.reload
    assert client.get("/x").json() == 1
    write({"template.yaml": "Resources: ["})
    with pytest.raises(TemplateError, match="line"):
        reload()
    assert client.get("/x").json() == 2
    write(counter("/y") | {"src/app.py": COUNTER.replace("+ 1", "+ 5")})
    reload()
    assert (client.get("/x").status_code, client.get("/y").json()) == (404, 7)


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({"src/app.py": "import absent_package", "src/requirements.txt": ""}, "pip install -r"),
        ({"src/app.py": "raise SystemExit(3)"}, "called exit(3)"),
        ({"src/app.py": "def handler(:"}, "SyntaxError"),
        ({"src/app.py": ""}, "has no function handler"),
        (one(handler="main.handler"), "names the module main"),
    ],
)
def test_a_function_that_cannot_start_says_why(deploy, files, said):
    stack = deploy(one() | files)
    assert stack.client().get("/x").status_code == 500
    assert said in stack.crashes[0]


def test_what_is_skipped_is_named(deploy):
    more = """  Cron: {Type: Schedule, Properties: {Schedule: "cron(0 1 * * ? *)"}}
        Upload: {Type: S3, Properties: {Bucket: !Ref Bucket}}
        Work: {Type: SQS, Properties: {Queue: "arn:aws:sqs:us-east-1:123456789012:theirs"}}
      Environment: {Variables: {FOREIGN: !ImportValue network-VpcId}}"""
    others = function("Node", "/node", "Runtime: nodejs22.x") + "  Bucket: {Type: AWS::S3::Bucket}"
    stack = deploy(one(more=more, resources=others))
    said = "\n".join(stack._deployment.notices)
    for name in ("Cron", "Upload", "Work", "FOREIGN", "nodejs22.x", "AWS::S3::Bucket", "not check GET /x"):
        assert name in said
    assert [stack.client().get(path).status_code for path in ("/x", "/node")] == [200, 500]


def test_a_provider_takes_any_path_but_keysteads_api(deploy):
    paths = ["/health", "/v1/whoami", "/{proxy+}"]
    more = "".join(function(f"Fn{number}", path) for number, path in enumerate(paths))
    stack = deploy(one(resources=more))
    client = stack.issue()
    assert [client.get(path).text for path in ("/health", "/any/thing", "/v1/other")] == ["mine"] * 3
    assert client.get("/v1/whoami").json()["orgId"] == "org_a"
    assert client.get("/v1/whoami", headers={"Host": "shop.localhost:3000"}).text == "mine"
    assert client.get("/health", headers={"Host": "keystead.localhost"}).text != "mine"
    said = "\n".join(stack._deployment.notices)
    assert "shop: GET /v1/whoami is shadowed" in said
    assert "keystead: GET /health is shadowed" in said


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("name", ["template.yaml", "template.json"])
def test_a_template_is_read_however_it_was_saved(write, name, encoding):
    plain = read(write({"template.yaml": GUARDED + "Description: Café\n"}))
    source = json.dumps(plain, indent="\t") if name.endswith("json") else GUARDED + "Description: Café\n"
    saved = write({name: source.replace("\n", "\r\n").encode(encoding)}).with_name(name)
    assert read(saved) == plain


@pytest.mark.parametrize(
    ("template", "said"),
    [
        ("", "no Resources"),
        ("Resources:\n  A:\n\tType: x", "line 3.*tabs"),
        (b"Resources:\n  A: caf\xe9 x", "line 2 is not in UTF-8"),
        (
            "Globals: {HttpApi: {DefaultRouteSettings: {ThrottlingRateLimit: x}}}\nResources:" + function(),
            "the API",
        ),
        ("Resources: {A: {}}", "A, in Resources, has no Type"),
        ("Resources:" + function(folder="absent"), "not a folder"),
        ("Resources:" + function(handler="handler"), "module.function"),
        ("Resources:" + function(more="Timeout: soon"), "the function Fn"),
        ("Resources:" + function(path="x"), "must start with /"),
        ("Resources:" + function() + function("Other"), "GET /x is declared twice"),
        ("Resources:" + function(folder="!Ref Typo"), "Typo is neither"),
        ("Resources:" + function(folder="!ImportValue keystead-Typo"), "Keystead exports: .*keystead-Tables"),
        ("Parameters: {P: {Type: String}}\nResources:" + function(folder="!Ref P"), "--parameter P="),
    ],
)
def test_a_mistake_in_a_template_is_named(deploy, template, said):
    with pytest.raises(TemplateError, match=said):
        deploy(one() | {"template.yaml": template})


def test_a_stack_is_named_as_sam_deploy_would_name_it(write):
    configured = write(one() | {"samconfig.toml": "[default.deploy.parameters]\nstack_name = 'store'"})
    paths = [configured, write(one(), "keystead"), write(one(), "my app"), configured]
    assert list(project.beside_keystead(paths)) == ["keystead", "store", "keystead-2", "my-app"]
    assert project.template_in(project.root()) is None
