"""Both stacks, built and deployed by the real SAM CLI, and clients that call them."""

import json
import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import repeat
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import boto3
import httpx
import yaml

from e2e.emulator import REGION, ROOT, environment, ministack
from harness.docs import blocks

EXAMPLE = "examples/payments"


def run(*command, endpoint, cwd=ROOT, check=True):
    done = subprocess.run(
        command, cwd=cwd, env=environment(endpoint), capture_output=True, text=True, timeout=600
    )
    assert not (check and done.returncode), f"{command}\n{done.stdout[-6000:]}\n{done.stderr[-3000:]}"
    return done


class Builds:
    """Each source folder is built once, however many deployments use it."""

    def __init__(self, folder):
        self._folder = folder
        self._built = {}

    def of(self, *sources, endpoint):
        new = [source for source in sources if source not in self._built]
        with ThreadPoolExecutor() as pool:
            self._built.update(zip(new, pool.map(self._build, new, repeat(endpoint)), strict=True))
        return [self._built[source] for source in sources]

    def _build(self, source, endpoint):
        build = Path(mkdtemp(dir=self._folder)) / source.name
        # A release cannot be edited, so a newer linter's findings in it would be of no use.
        if source.is_relative_to(ROOT):
            run("sam", "validate", "--lint", endpoint=endpoint, cwd=source)
        run("sam", "build", "--no-cached", "--build-dir", build, endpoint=endpoint, cwd=source)
        return build


@dataclass
class Stack:
    name: str  # as in its samconfig.toml
    source: Path
    build: Path
    parameters: dict
    url: str = ""

    @cached_property
    def template(self):
        return yaml.safe_load((self.build / "template.yaml").read_text())

    @cached_property
    def routes(self):
        return {
            (event["Properties"]["Method"], event["Properties"]["Path"])
            for resource in self.template["Resources"].values()
            for event in resource["Properties"].get("Events", {}).values()
            if event["Type"] == "Api"
        }

    def route_to(self, path):
        """The template's path that `path` matches, if there is one."""
        matches = (route for _, route in self.routes if re.fullmatch(re.sub(r"{\w+}", "[^/]+", route), path))
        return min(matches, key=lambda route: route.count("{"), default=None)


@contextmanager
def empty_account(builds, log):
    """A MiniStack of its own, with nothing deployed yet."""
    with (
        TemporaryDirectory(prefix="keystead-e2e-") as folder,
        ministack(Path(folder), log) as endpoint,
        Deployment(endpoint, Path(folder), builds) as deployment,
    ):
        yield deployment


class Deployment(ExitStack):
    def __init__(self, endpoint, folder, builds):
        super().__init__()
        self.endpoint = endpoint
        self.folder = folder
        self._builds = builds
        self.secrets = set()  # every credential that was handed out
        self.imported = set()  # every token, foreign hash and HMAC secret that was sent to be imported
        self.succeeded = set()  # every (method, route) that answered 2xx
        self._session = boto3.Session("test", "test", region_name=REGION)

    def start(self, root=ROOT, cache_seconds=300):
        """Deploy Keystead and the example from the checkout at `root`."""
        main, example = self.build(root, root / EXAMPLE)
        self.main = Stack("keystead", root, main, {"CacheSeconds": cache_seconds})
        self.example = Stack("keystead-payments", root / EXAMPLE, example, {"CacheSeconds": cache_seconds})
        self.redeploy()
        self.redeploy_example()
        printed = self.run_cli("bootstrap", "--stack-name", self.main.name, "--json").stdout
        self.operator_key = json.loads(printed)["secret"]
        self.secrets.add(self.operator_key)
        self.operator = self.client(self.operator_key)

    # ---- Commands ----

    def run(self, *command, cwd=ROOT, check=True):
        return run(*command, endpoint=self.endpoint, cwd=cwd, check=check)

    def run_cli(self, *arguments, check=True):
        return self.run(Path(sys.executable).with_name("keystead"), *arguments, check=check)

    def run_documented(self, page, **settings):
        """The page's first bash block, as the operator."""
        settings |= {"KEYSTEAD_URL": self.url, "KEYSTEAD_OPERATOR_KEY": self.operator_key, "no_proxy": "*"}
        subprocess.run(["bash", "-euc", blocks(page, "bash")[0]], env=os.environ | settings, check=True)

    def build(self, *sources):
        return self._builds.of(*sources, endpoint=self.endpoint)

    def deploy(self, stack, parameters):
        wanted = stack.parameters | parameters
        # MiniStack runs SAM's transform, which sets the authorizers' cache, on the defaults alone.
        declared = stack.template["Parameters"]
        defaults = {name: declared[name] | {"Default": value} for name, value in wanted.items()}
        template = stack.build / "deploy.json"
        template.write_text(json.dumps(stack.template | {"Parameters": declared | defaults}))
        self.run(
            *("sam", "deploy", "--no-confirm-changeset", "--no-progressbar"),
            *("--template-file", template),
            *("--config-file", stack.source / "samconfig.toml"),
            *("--parameter-overrides", *(f'{name}="{value}"' for name, value in wanted.items())),
        )
        stack.parameters = wanted
        # MiniStack gives a changed API a new id.
        stack.url = (
            f"{self.endpoint}/_aws/execute-api/{self.physical('Api', stack)}/{wanted.get('StageName', 'api')}"
        )

    def deploy_another(self, name, source):
        stack = Stack(name, source, *self.build(source), {"KeysteadStack": self.main.name})
        self.deploy(stack, {"CacheSeconds": 300} if "CacheSeconds" in stack.template["Parameters"] else {})
        return stack

    def redeploy(self, **parameters):
        """Deploy Keystead again. The parameters stay for the rest of the session."""
        self.deploy(self.main, parameters)

    def redeploy_example(self, **parameters):
        self.deploy(self.example, {"KeysteadLayerArn": self.exports()["LayerArn"]} | parameters)

    def upgrade(self):
        """Deploy the working tree over Keystead's stack, and leave the example alone."""
        self.main = replace(self.main, source=ROOT, build=self.build(ROOT)[0])
        self.redeploy()

    def upgrade_example(self):
        self.example = replace(self.example, source=ROOT / EXAMPLE, build=self.build(ROOT / EXAMPLE)[0])
        self.redeploy_example()

    # ---- AWS ----

    def aws(self, service):
        return self._session.client(service, endpoint_url=self.endpoint)

    def exports(self):
        """Keystead's, without the stack's name."""
        found = self.aws("cloudformation").list_exports()["Exports"]
        return {each["Name"].removeprefix(f"{self.main.name}-"): each["Value"] for each in found}

    def resources(self, stack):
        return self.aws("cloudformation").describe_stack_resources(StackName=stack.name)["StackResources"]

    def physical(self, logical_id, stack=None):
        """A resource's name or id. Keystead's stack is searched before the example's."""
        for each in [stack] if stack else [self.main, self.example]:
            for resource in self.resources(each):
                if resource["LogicalResourceId"] == logical_id:
                    return resource["PhysicalResourceId"]
        raise KeyError(logical_id)

    # ---- HTTP ----

    @property
    def url(self):
        return self.main.url

    @property
    def payments_url(self):
        return self.example.url

    def cache_seconds(self, stack, authorizer):
        found = self.aws("apigateway").get_authorizers(restApiId=self.physical("Api", stack))["items"]
        return {each["name"]: each["authorizerResultTtlInSeconds"] for each in found}[authorizer]

    def client(self, credential=None):
        """Takes paths such as /v1/whoami and sends each to the stack that has the route."""
        client = httpx.Client(base_url=self.endpoint, transport=_Router(self, credential), timeout=60)
        client.credential = credential
        return self.enter_context(client)

    def dashboard(self, org):
        minted = self.operator.post(f"/v1/operator/orgs/{org}/dashboard-tokens", json={"userId": "member"})
        assert minted.status_code == 201, minted.text
        return self.client(minted.json()["token"])

    def issue(self, org, **body):
        """A client that holds a new key, with the key as `.key` and its id as `.id`."""
        issued = self.dashboard(org).post("/v1/api-keys", json={"name": "e2e", "mode": "test"} | body)
        assert issued.status_code == 201, issued.text
        client = self.client(issued.json()["secret"])
        client.key = issued.json()
        client.id = client.key["id"]
        return client

    def together(self, function, count, request):
        """Calls request(0) to request(count - 1), and lets none into `function` until all have reached it."""
        gate = self.folder / f"{self.physical(function)}.gate"
        gate.touch()
        with ThreadPoolExecutor(count) as pool:
            calls = [pool.submit(request, number) for number in range(count)]
            try:
                # The client's timeout ends a call, and so this wait.
                while (arrived := gate.stat().st_size) < count and not any(call.done() for call in calls):
                    time.sleep(0.02)
            finally:
                gate.unlink()
        answers = [call.result() for call in calls]
        assert arrived == count, f"{arrived} of {count} reached {function}: {[a.text for a in answers]}"
        return answers


class _Router(httpx.HTTPTransport):
    def __init__(self, deployment, credential):
        super().__init__(verify=False)  # plain HTTP on loopback: skip loading the CA bundle
        self.deployment = deployment
        self.credential = credential

    def handle_request(self, request):
        deployment, path = self.deployment, request.url.path
        example_route = deployment.example.route_to(path)
        base = deployment.payments_url if example_route else deployment.url
        request.url = httpx.URL(base + request.url.raw_path.decode())
        if self.credential:
            # Both, so that one client suits all three authorizers.
            request.headers.setdefault("X-API-Key", self.credential)
            request.headers.setdefault("Authorization", f"Bearer {self.credential}")
        if request.method in ("POST", "PUT", "PATCH"):
            request.headers.setdefault("Content-Type", "application/json")
        response = super().handle_request(request)
        if response.is_success:
            deployment.succeeded.add((request.method, example_route or deployment.main.route_to(path)))
            deployment.secrets.update(re.findall(r'"(?:secret|token)": ?"([^"]+)"', response.read().decode()))
        return response
