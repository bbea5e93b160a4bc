import threading
from contextlib import contextmanager

from keystead_cli.local.server import Server


@contextmanager
def serving(handle, tls=None):
    """A loopback URL that `handle` answers, from a Request to a Response."""
    with Server(0) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        thread = threading.Thread(target=server.run, args=[handle])
        thread.start()
        try:
            yield server.url.replace("http:", "https:") if tls else server.url
        finally:
            server.shutdown()
            thread.join()
