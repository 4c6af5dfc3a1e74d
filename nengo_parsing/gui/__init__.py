"""Open a model's script in the Nengo GUI."""

from nengo_parsing.gui.launcher import open_gui
from nengo_parsing.gui.store import layouts

__all__ = ["layouts", "open_gui"]
