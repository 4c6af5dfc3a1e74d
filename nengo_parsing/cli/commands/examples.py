"""``nengo-parsing examples``."""

from pathlib import Path
from typing import Annotated

import typer

from nengo_parsing.errors import InputError
from nengo_parsing.output import atomic_write, say, show

EXAMPLES = Path(__file__).parents[2] / "data" / "examples"


def register(app: typer.Typer) -> None:
    app.command()(examples)


def examples(
    folder: Annotated[Path, typer.Argument(help="Where to put them.")] = Path(),
) -> None:
    """Copy the files that the manual's examples use. None of yours is replaced."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {folder}: {str(error.strerror).lower()}") from None
    for source in sorted(EXAMPLES.iterdir()):
        target, content = folder / source.name, source.read_bytes()
        if target.exists() or target.is_symlink():
            say(f"{target} is there already, and was left as it is")
            continue
        with atomic_write(target) as stream:
            stream.write(content)
        show(str(target))
