"""The class of our figures. It is apart from `figures` because importing Matplotlib is slow."""

import io
from typing import Any

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

_SCRIPTS = "Arabic Bengali Devanagari Ethiopic Gujarati Gurmukhi Hebrew Kannada Khmer Malayalam"
_SCRIPTS += " Myanmar Sinhala Tamil Telugu Thai"
# Matplotlib takes each character from the first family that has it.
FAMILIES = [
    *(f"Noto Sans {script}" for script in [*_SCRIPTS.split(), "CJK JP", "CJK SC"]),
    *("WenQuanYi Zen Hei", "Droid Sans Fallback", "FreeSerif"),  # Linux
    "Arial Unicode MS",  # macOS
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Nirmala UI", "Leelawadee UI"),  # Windows
]


class NotebookFigure(Figure):
    """A figure that Jupyter draws without pyplot, with further fonts for other scripts."""

    def draw(self, renderer: Any) -> None:
        """Draw the figure, with those of `FAMILIES` that are installed behind each text's own."""
        installed = font_manager.get_font_names()
        further = [family for family in FAMILIES if family in installed]
        for axes in self.axes:  # the labels of ticks have no text until they are asked for
            axes.get_xticklabels()
            axes.get_yticklabels()
        for text in self.findobj(Text):
            if not text.get_text().isascii():
                text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *further])))
        super().draw(renderer)

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        self.savefig(stream, format="png", dpi=100)
        return stream.getvalue()
