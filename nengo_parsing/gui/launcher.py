"""Serves a user's copy of a script, and opens it in the browser."""

import threading
import webbrowser

from nengo_parsing.errors import InputError, unknown
from nengo_parsing.gui.store import layouts, users_copy
from nengo_parsing.output import say

_MODULES = {"event": "event_backend", "nengo": "nengo"}
_BY_CYCLES = "nengo_parsing.gui.cycles"
_FLIF_MODELS = ("agent", "binding", "cabot", "reader")


def open_gui(name: str, backend: str = "event", port: int = 0, browser: bool = True) -> None:
    """Serve a model on loopback until its last tab is closed. Port 0 takes a free one."""
    known = layouts()
    if name not in known:
        raise InputError(unknown("model", name, known))
    from nengo_parsing.gui.server import Server  # other commands do without nengo_gui

    module = _BY_CYCLES if backend == "event" and name in _FLIF_MODELS else _MODULES[backend]
    script = users_copy(known[name])
    server = Server(script, module, port)
    address = f"http://127.0.0.1:{server.server_port}/?token={server.auth_token}"
    say(f"Your changes are saved in {script}. Close the tab or press Ctrl-C to stop.")
    print(address, flush=True)
    if browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    server.serve_forever(poll_interval=0.02)
