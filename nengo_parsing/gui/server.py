"""The Nengo GUI's server, made to take any text, today's jedi, and the page's sentences."""

import threading
from functools import partial
from pathlib import Path
from socket import socket
from typing import Any

import jedi
from nengo_gui import exec_env, guibackend, page
from nengo_gui.components import ace_editor, netgraph
from nengo_gui.server import JsonResponse, SocketClosedError, WebSocket, WebSocketFrame

from nengo_parsing.errors import InputError
from nengo_parsing.gui.page import Page

_IDLE_SECONDS = 10  # from closing the last tab to the server's end
_OPCODE = 0x0F  # its bits in a frame's first byte
_jedi_lock = threading.Lock()  # jedi is not thread-safe


class Server(guibackend.GuiServer):
    """Serves a script on loopback, with the module ``backend`` as its simulator."""

    def __init__(self, script: Path, backend: str, port: int) -> None:
        for offered in "event_backend", backend:
            if offered not in exec_env.known_modules:
                exec_env.known_modules.append(offered)  # the GUI's menu of backends
        # These would read and write a script in the locale's encoding, and have no setting for it.
        for module in page, ace_editor, netgraph:
            module.open = partial(open, encoding="utf-8")
        super().__init__(
            guibackend.ModelContext(filename=str(script)),
            guibackend.GuiServerSettings(("127.0.0.1", port), _IDLE_SECONDS),
            page.PageSettings(backend=backend),
        )
        self.RequestHandlerClass = _Handler

    def server_bind(self) -> None:
        (binding,) = self.bindings
        try:
            binding.bind()
        except OSError as error:
            binding.socket.close()
            cause = str(error.strerror).lower()
            raise InputError(f"cannot listen on port {binding.port}: {cause}") from None
        self.server_port = binding.port

    def create_page(self, filename: str | None, reset_cfg: bool = False) -> Page:
        self.pages.append(created := Page(self, filename, self.page_settings, reset_cfg))
        return created

    def create_websocket(self, connection: socket) -> WebSocket:
        self._websockets.append(created := Utf8Socket(connection))
        return created


class Utf8Socket(WebSocket):
    """Reads text as UTF-8. The GUI's own socket takes it for ASCII, and jams at anything else."""

    _message = b""

    def read_frame(self) -> WebSocketFrame | None:
        """Return the next whole message, which a browser may have cut into several frames."""
        while (frame := super().read_frame()) is not None:
            self._message += frame.data
            if frame.fin:
                frame.data, self._message = self._message.decode(), b""
                return frame
        return None

    def _read(self) -> None:
        try:
            super()._read()
        except ConnectionError as error:
            raise SocketClosedError from error
        # A binary frame is left undecoded.
        if self._buf and self._buf[0] & _OPCODE == WebSocketFrame.OP_TEXT:
            self._buf[0] += WebSocketFrame.OP_BIN - WebSocketFrame.OP_TEXT


class _Handler(guibackend.GuiRequestHandler):
    http_commands = guibackend.GuiRequestHandler.http_commands | {"/sentence": "sentence"}

    @guibackend.RequireAuthentication("/login")
    def sentence(self) -> Any:
        """Have a page's model read a sentence. The answer is why it cannot, or is empty."""
        try:
            self.server.component_uids[int(self.db["uid"])].page.read(self.db.get("text", ""))
        except InputError as error:
            return JsonResponse(str(error))
        return JsonResponse("")

    @guibackend.RequireAuthentication("/login")
    def complete(self) -> Any:
        """Complete a name in the editor. The GUI's own call is one that jedi no longer has."""
        code, row = self.db.get("code", ""), int(self.db["row"])
        # The editor counts columns in UTF-16, with two bytes to each.
        before = code.split("\n")[row].encode("utf-16-le")[: 2 * int(self.db["col"])]
        with _jedi_lock:
            found = jedi.Script(code).complete(row + 1, len(before.decode("utf-16-le")))
            return JsonResponse([{"value": one.name, "meta": one.type} for one in found])
