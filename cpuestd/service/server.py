"""Starting the service on a data folder."""

import os
import signal
import socket
import tempfile
from collections.abc import Callable
from ipaddress import ip_address

import uvicorn

from cpuestd.service.accounts import setup_path
from cpuestd.service.store.store import Store
from cpuestd.service.supervisor import supervising
from cpuestd.service.web.app import create_app
from cpuestd.service.work.process import warm_context
from data_schemas.errors import DataError
from data_schemas.messages import Advice


def serve(store: Store, host: str, port: int, say: Callable[[str], None]) -> None:
    """Until Ctrl-C. Port 0 takes any free port."""
    with store.exclusively(), _listen(host, port) as listener:
        store.prepare()
        warm_context()  # first, as its socket needs the system's short temporary path
        tempfile.tempdir = str(store.blobs.scratch)  # uploads in flight are as confidential as stored ones
        app = create_app(store)
        bound, port, *_ = listener.getsockname()
        url = f"http://[{bound}]:{port}" if ":" in bound else f"http://{bound}:{port}"
        say(f"Serving {store.folder} at {url}  (Ctrl-C stops it)")
        if not ip_address(bound).is_loopback:
            say("Warning: other machines can connect, and nothing is encrypted. Put the service behind TLS.")
        if path := setup_path(store):
            say(f"Create the secretariat's account with this link, which works once:\n  {url}{path}")
        config = uvicorn.Config(
            app, log_level="warning", server_header=False, timeout_keep_alive=75, timeout_graceful_shutdown=10
        )
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # uvicorn passes it on, and jobs are handed back
        with supervising(store):
            uvicorn.Server(config).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such host"
        raise DataError(
            f"Cannot listen on {host}, port {port}: {reason}.",
            Advice("Choose another ", {"port": ...}, " or ", {"host": ...}, "."),
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
