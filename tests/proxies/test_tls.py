"""The proxies reach Keystead as they would on AWS: over TLS, and under a stage's path."""

import ssl
import subprocess
from dataclasses import replace

import pytest

from harness.enforced import enforce, route
from harness.serving import serving
from proxies.servers import PROXIES, backend, proxy, send


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tls")
    for name in ("keystead", "other"):
        command = (
            f"openssl req -x509 -newkey rsa:2048 -nodes -keyout {name}.key -out {name}.pem -subj /CN={name}"
        )
        names = ["-addext", "subjectAltName=IP:127.0.0.1,DNS:127.0.0.1"]
        subprocess.run([*command.split(), *names], cwd=folder, check=True, capture_output=True)
    return folder


@pytest.mark.parametrize("name", PROXIES)
@pytest.mark.parametrize(("trusted", "status"), [("keystead", 200), ("other", 503)])
def test_a_key_is_sent_only_to_a_server_whose_certificate_holds(stack, certificates, name, trusted, status):
    enforce(stack, route("GET /things"))
    key, asked, tls = stack.issue(), [], ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificates / "keystead.pem", certificates / "keystead.key")

    def staged(request):
        asked.append(request.target)
        return stack._handle(replace(request, target=request.target.removeprefix("/api")))

    with serving(staged, tls) as url, backend() as (behind, _):
        authorities = certificates / f"{trusted}.pem"
        with proxy(name, f"{url}/api", stack.operator.credential, behind, authorities=authorities) as port:
            assert send(port, "GET /things?a=1", [("X-API-Key", key.credential)]).status_code == status
    assert [each.rstrip("?") for each in asked] == ["/api/v1/forward-auth/shop"] * (status == 200)
