"""A tab of the Nengo GUI, with a box for sentences, that saves its script by itself."""

import json
import math
from pathlib import Path
from typing import Any

from nengo_gui import components, page
from nengo_gui.components.slider import OverriddenOutput

from nengo_parsing.errors import InputError
from nengo_parsing.gui.sentences import Sentences
from nengo_parsing.output import say, write_text

_SCRIPT = Path(__file__).parent / "data" / "page.js"
_LINGER = 0.3  # simulated seconds from a result to the pause, so that the plots have all of it
_REFUSAL = f"{InputError.__module__}.{InputError.__name__}: "


class Page(page.Page):
    """Has the box if its script names a `Sentences` ``sentences``."""

    net_graph: Any = None  # until the script has first run
    sentences: Sentences | None = None

    def read(self, text: str) -> None:
        """Keep a sentence, and have the simulation read it: afresh, unless the model runs on."""
        with self.lock:
            if self.error or self.sentences is None:
                raise InputError("the script has an error, which the editor shows")
            self.sentences.add(text)
            if self.sentences.restarts or self.sim is None or self.changed:
                self._start_again()
            self._control.paused = False
        self._update_box()

    def execute(self, code: str) -> None:
        """Run the script, and save it if it is our copy and has no error."""
        script = Path(self.filename)
        is_ours = self.filename == self.gui.model_context.filename and script.exists()
        is_edited = is_ours and script.read_text("utf-8") != code
        super().execute(code)
        if self.error:
            _, is_refusal, cause = self.error["trace"].rpartition(_REFUSAL)
            if is_refusal:
                self.error["trace"] = cause.strip()
            return
        found = self.locals.get("sentences")
        self.sentences = found if isinstance(found, Sentences) else None
        if self.sentences is not None:
            hooks = {"on_start": self._began, "on_step": self._stepped, "on_continue": self._played}
            for name, hook in hooks.items():
                self.locals.setdefault(name, hook)
        if self.net_graph is not None:
            self._update_box()
        if is_edited:
            try:
                write_text(script, code)
            except InputError as error:
                say(str(error))

    def build(self) -> None:
        for component in self.components:
            if isinstance(component, components.Slider):
                component.override_output.Step = _HeldStep
        super().build()

    def create_javascript(self) -> str:
        return f"{_SCRIPT.read_text('ascii')}\n{super().create_javascript()};{self._box()}"

    @property
    def _control(self) -> Any:
        return self.get_component(components.SimControl)

    def _start_again(self) -> None:
        self._control.message("reset")
        self.rebuild = True

    def _began(self, sim: Any) -> None:
        if self.sentences is not None:
            self.sentences.ended = math.inf

    def _stepped(self, sim: Any) -> None:
        """Pause at the result, so that the spikes which made it stay in view."""
        if sim is not None and self.sentences and sim.time > self.sentences.ended + _LINGER:
            self._control.paused = self._control.reset_inform = True

    def _played(self, sim: Any) -> None:
        if self.sentences and self.sentences.ended < math.inf:
            self.sentences.ended = math.inf
            self._start_again()

    def _update_box(self) -> None:
        self.net_graph.to_be_sent.append({"type": "js", "code": self._box()})

    def _box(self) -> str:
        state = self.sentences and {
            "uid": str(id(self._control)),
            "texts": self.sentences.texts,
            "known": self.sentences.known,
        }
        # "</script>" in a sentence would end the page's script.
        return "Nengo.show_sentences({});".format(json.dumps(state).replace("<", r"\u003c"))


class _HeldStep(OverriddenOutput.Step):
    """A slider's step. The GUI's own drops, at its first call, a value that was set before play."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.last_time = -math.inf
