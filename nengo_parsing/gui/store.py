"""The GUI's files: the scripts that we ship, a user's copies, and the sentences that were typed."""

import ast
import hashlib
from collections.abc import Sequence
from pathlib import Path

import platformdirs

from nengo_parsing.errors import InputError
from nengo_parsing.output import atomic_write, say, write_text


def layouts() -> dict[str, Path]:
    """Return each script's layout by name: in the wheel, or in a checkout's ``notebooks/gui``."""
    package = Path(__file__).parents[1]
    folders = (package / "gui_scripts", package.parent / "notebooks" / "gui")
    folder = next(filter(Path.is_dir, folders), package)
    return {path.name.removesuffix(".py.cfg"): path for path in sorted(folder.glob("*.py.cfg"))}


def users_copy(layout: Path) -> Path:
    """Return the copy of a script that the GUI may write to. Each release has its own."""
    shipped = layout.with_suffix("")
    contents = {path.name: path.read_bytes() for path in (shipped, layout)}
    folder = _made(_folder() / hashlib.sha256(b"".join(contents.values())).hexdigest()[:8])
    if not (folder / shipped.name).exists():
        _take_over_sentences(shipped)
    for name, content in contents.items():
        if not (folder / name).exists():
            with atomic_write(folder / name) as stream:
                stream.write(content)
    return folder / shipped.name


def typed_sentences(view: str) -> list[str]:
    """Return the sentences that were given to a view, the latest first."""
    path = _folder() / f"{view}.txt"
    lines = path.read_text("utf-8-sig").splitlines() if path.exists() else []
    return [line for line in lines if line.strip()]


def keep_sentences(view: str, texts: Sequence[str]) -> None:
    """Store sentences of one line each, in a file that all releases share."""
    lines = "".join(f"{text}\n" for text in dict.fromkeys(texts))
    write_text(_made(_folder()) / f"{view}.txt", lines)


def _take_over_sentences(shipped: Path) -> None:
    """Keep the sentences that a user wrote into the copies of other releases."""
    copies = sorted(_folder().glob(f"*/{shipped.name}"), key=lambda copy: -copy.stat().st_mtime)
    examples = _sentences_in(shipped)
    if own := [text for copy in copies for text in _sentences_in(copy) if text not in examples]:
        keep_sentences(shipped.stem, typed_sentences(shipped.stem) + own)
    if copies:
        say(f"This release has a new script. Your earlier one stays in {copies[0]}.")


def _sentences_in(script: Path) -> list[str]:
    try:
        statements = ast.parse(script.read_bytes()).body
    except SyntaxError:
        return []
    return [
        " ".join(node.value.split())
        for statement in statements
        if isinstance(statement, ast.Assign) and ast.unparse(statement.targets[0]) == "SENTENCES"
        for node in ast.walk(statement.value)
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]


def _folder() -> Path:
    return platformdirs.user_data_path("nengo-parsing") / "gui"


def _made(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {folder}: {str(error.strerror).lower()}") from None
    return folder
