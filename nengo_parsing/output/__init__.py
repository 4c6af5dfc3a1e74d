"""Writers of files, figures, messages and progress bars."""

from nengo_parsing.errors import say
from nengo_parsing.output.figures import check_figure_path, literal, new_figure, save_figure
from nengo_parsing.output.files import atomic_write, check_writable, write_text
from nengo_parsing.output.progress import track
from nengo_parsing.output.replacing import OutputKind, check_output
from nengo_parsing.output.runs import RunOutput
from nengo_parsing.output.terminal import show

__all__ = [
    "OutputKind",
    "RunOutput",
    "atomic_write",
    "check_figure_path",
    "check_output",
    "check_writable",
    "literal",
    "new_figure",
    "save_figure",
    "say",
    "show",
    "track",
    "write_text",
]
