"""The real nginx and Caddy on loopback, with the configurations in examples/proxies."""

import http.client
import json
import re
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import httpx

from harness.docs import ROOT
from harness.serving import serving
from keystead_cli.local.messages import Response

EXAMPLES = ROOT / "examples/proxies"
SYSTEM_AUTHORITIES = "/etc/ssl/certs/ca-certificates.crt"
PROXIES = ["nginx", "caddy"]


@contextmanager
def backend():
    """Says what it was sent, and keeps a list of it."""
    seen = []

    def echo(request):
        seen.append({"method": request.method, "target": request.target, "headers": request.headers})
        body = json.dumps(seen[-1] | {"body": request.body.decode()}).encode()
        return Response(int(request.header("X-Answer") or 200), [("Content-Type", "application/json")], body)

    with serving(echo) as url:
        yield url, seen


def _nginx(folder, port, values):
    values |= {"LISTEN": f"127.0.0.1:{port}", "RESOLVER": "127.0.0.1"}  # no name is ever looked up
    server = re.sub(
        r"\${(\w+)}", lambda name: values[name[1]], (EXAMPLES / "nginx.conf.template").read_text()
    )
    server = server.replace(SYSTEM_AUTHORITIES, values["SSL_CERT_FILE"])
    temporary = "".join(
        f"{each}_temp_path {folder};" for each in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    main = f"daemon off; master_process off; pid {folder}/pid; events {{}}\n"
    main += f"http {{ access_log off; {temporary}\n{server}}}"
    (folder / "nginx.conf").write_text(main)
    return [shutil.which("nginx") or "/usr/sbin/nginx", "-e", "stderr", "-c", folder / "nginx.conf"], {}


def _caddy(folder, port, values):
    options = "{\n\tadmin off\n\tauto_https off\n\tdefault_bind 127.0.0.1\n}\n"
    (folder / "Caddyfile").write_text(options + (EXAMPLES / "Caddyfile").read_text())
    command = [shutil.which("caddy") or "caddy", "run", "--config", folder / "Caddyfile"]
    return command, values | {"SITE": f"http://127.0.0.1:{port}", "HOME": str(folder)}


@contextmanager
def proxy(name, keystead_url, operator_key, backend_url, api_id="shop", authorities=SYSTEM_AUTHORITIES):
    """Yields its port."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    url = httpx.URL(keystead_url)
    values = {
        "KEYSTEAD_ORIGIN": f"{url.scheme}://{url.netloc.decode()}",
        "KEYSTEAD_BASE_PATH": url.path.rstrip("/"),
        "KEYSTEAD_OPERATOR_KEY": operator_key,
        "API_ID": api_id,
        "BACKEND": backend_url,
        "SSL_CERT_FILE": str(authorities),
    }
    with TemporaryDirectory() as folder, (Path(folder) / "log").open("w+") as log:
        command, environ = {"nginx": _nginx, "caddy": _caddy}[name](Path(folder), port, values)
        process = subprocess.Popen(command, env=environ, stdout=log, stderr=log)
        try:
            _wait_for(port, process, Path(log.name))
            yield port
        finally:
            process.kill()
            process.wait()


def _wait_for(port, process, log):
    for _ in range(1000):
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return
        if process.poll() is not None:
            break
        time.sleep(0.02)
    raise AssertionError(log.read_text())


def send(port, line, headers=(), body=None):
    """With the target and each header exactly as they are given, which httpx would tidy."""
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
    try:
        connection.putrequest(*line.split(" ", 1))
        for name, value in [*headers, *([("Content-Length", len(body))] if body else [])]:
            connection.putheader(name, value)
        connection.endheaders(body)
        answer = connection.getresponse()
        return httpx.Response(answer.status, headers=answer.getheaders(), content=answer.read())
    finally:
        connection.close()


@contextmanager
def site_behind(name, stack):
    """A backend behind that proxy, which asks this stack. Yields the port, and what the backend has seen."""
    with (
        backend() as (url, seen),
        stack.serve() as keystead,
        proxy(name, keystead, stack.operator.credential, url) as port,
    ):
        yield SimpleNamespace(port=port, seen=seen)
