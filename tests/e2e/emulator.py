"""MiniStack on a free loopback port, with IAM enforced."""

import os
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import httpx

ROOT = Path(__file__).parents[2]
REGION = "us-east-1"
WORKERS = 10  # processes for each function


def environment(endpoint):
    """The caller's environment, with every way to a real account replaced."""
    return {
        name: value for name, value in os.environ.items() if not name.startswith(("AWS_", "KEYSTEAD_"))
    } | {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ACCESS_KEY_ID": "test",
        "AWS_SECRET_ACCESS_KEY": "test",
        "AWS_DEFAULT_REGION": REGION,
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "AWS_EC2_METADATA_DISABLED": "true",
        "SAM_CLI_TELEMETRY": "0",
        "SAM_CLI_POLL_DELAY": "0.2",
        "NO_PROXY": "127.0.0.1,localhost",
    }


@contextmanager
def ministack(folder, log):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    endpoint = f"http://127.0.0.1:{port}"
    settings = {
        "AUTH": "true",
        "BIND_HOST": "127.0.0.1",
        "MINISTACK_HOST": "127.0.0.1",
        "GATEWAY_PORT": str(port),
        "IOT_MTLS_ENABLED": "0",
        "SFTP_ENABLED": "0",
        "TMPDIR": str(folder),
        "E2E_WORKERS": str(WORKERS),
        "MINISTACK_WORKER_THREADS": "256",  # a waiting invocation holds one
    }
    with log.open("w") as output:
        server = subprocess.Popen(
            [ROOT / ".venv-ministack/bin/python", Path(__file__).with_name("run_ministack.py")],
            env=environment(endpoint) | settings,
            cwd=folder,
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    try:
        deadline = time.monotonic() + 60
        while not _answers(endpoint):
            assert server.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield endpoint
    finally:
        server.terminate()
        try:
            server.wait(10)
        except subprocess.TimeoutExpired:
            server.kill()
            server.wait()


def _answers(endpoint):
    try:
        return httpx.get(f"{endpoint}/_ministack/health", trust_env=False).is_success
    except httpx.TransportError:
        return False
