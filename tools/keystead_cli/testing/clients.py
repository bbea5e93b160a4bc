"""HTTP clients that reach the gateway by a function call."""

from typing import Any

import httpx

from keystead_cli.local.messages import Handle, Request


class Transport(httpx.BaseTransport):
    def __init__(self, handle: Handle, ip: str) -> None:
        self._handle = handle
        self._ip = ip

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        # Decoded and trimmed as a server would, so that both ways in see the same text.
        headers = [(k.decode("latin-1"), v.decode("latin-1").strip(" \t")) for k, v in request.headers.raw]
        target = request.url.raw_path.decode()
        response = self._handle(Request(request.method, target, headers, request.read(), self._ip))
        sent = [(name.encode("latin-1"), value.encode("latin-1")) for name, value in response.headers]
        return httpx.Response(response.status, headers=sent, content=response.body)


class Client(httpx.Client):
    def __init__(self, handle: Handle, credential: str | None, header: str | None, ip: str) -> None:
        headers = {}
        if credential is not None:
            both = {"X-API-Key": credential, "Authorization": f"Bearer {credential}"}
            headers = {name.encode(): both[name].encode() for name in ([header] if header else both)}
        super().__init__(
            base_url="http://keystead.test", headers=headers, transport=Transport(handle, ip), trust_env=False
        )
        self.credential = credential


class KeyClient(Client):
    """A caller who holds a key that has just been issued."""

    def __init__(self, handle: Handle, key: dict[str, Any], ip: str) -> None:
        super().__init__(handle, key["secret"], None, ip)
        self.key = key  # as the API returned it
        self.id: str = key["id"]
