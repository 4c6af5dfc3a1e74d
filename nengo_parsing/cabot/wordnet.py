"""Hypernyms from WordNet's database files (Miller 1990; the format is wndb(5)).

NLTK's reader refuses Debian's copy, which has no ``lexnames``, and takes seconds to start.
"""

import re
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path

from nengo_parsing.errors import InputError
from nengo_parsing.inputs.copies import FileCopy
from nengo_parsing.inputs.text import PathLike, file_error
from nengo_parsing.output import say

HOW_TO_GET = (
    "install Debian's wordnet-base, run 'python -m nltk.downloader wordnet', or give --wordnet DIR"
)
SYSTEM_FOLDER = "/usr/share/wordnet"
_NEEDED = ("index.noun", "data.noun", "index.verb", "data.verb")
_HYPERNYM = re.compile(rb" @i? (\d{8}) ")
_ENDINGS = {
    "noun": "s: ses:s xes:x zes:z ches:ch shes:sh men:man ies:y",
    "verb": "s: ies:y es:e es: ed:e ed: ing:e ing:",
}


class WordNet:
    """The nouns and verbs of a WordNet folder, or of NLTK's ``wordnet.zip``."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        self._folder = _database_in(self.path)
        if self._folder is None:
            raise file_error(path, f"no WordNet here ({', '.join(_NEEDED)}); {HOW_TO_GET}")
        self._senses: dict[str, dict[bytes, bytes]] = {}
        self._irregular: dict[str, dict[bytes, list[bytes]]] = {}
        self._data: dict[str, bytes] = {}
        self._chains: dict[tuple[str, int], tuple[str, ...]] = {}

    def lemma(self, word: str, part: str) -> str | None:
        """Return the base form of a ``noun`` or ``verb``, or None if WordNet does not have it."""
        self._load(part)
        word = word.casefold()
        irregular = [base.decode() for base in self._irregular[part].get(word.encode(), [])]
        pairs = (ending.split(":") for ending in _ENDINGS[part].split())
        regular = [word.removesuffix(old) + new for old, new in pairs if word.endswith(old)]
        if irregular:  # a listed word is exempt from the endings: "is is" keeps it from being "i"
            regular = []
        # As a verb "saw" is mostly a past tense, but as a noun "gas" is no plural.
        forms = [*irregular, word, *regular] if part == "verb" else [word, *irregular, *regular]
        return next((form for form in forms if form.encode() in self._senses[part]), None)

    def hierarchy(self, word: str, part: str, senses: int = 1) -> tuple[str, ...]:
        """List a word's base form and all that lies above its first senses."""
        lemma = self.lemma(word, part)
        if lemma is None:
            return ()
        try:
            fields = self._senses[part][lemma.encode()].split()
            offsets = fields[-int(fields[1]) :][:senses]
            above = [name for offset in offsets for name in self._chain(part, int(offset))]
        except (ValueError, IndexError):
            raise file_error(self.path, f"WordNet's entry for {lemma!r} is damaged") from None
        return tuple(dict.fromkeys([lemma, *above]))

    def copy(self) -> FileCopy:
        """Read the database's files, to send them to another machine."""
        names = (*_NEEDED, "noun.exc", "verb.exc")
        return FileCopy(str(self.path), {name: self._read(name) for name in names})

    def _chain(self, part: str, offset: int) -> tuple[str, ...]:
        if (part, offset) not in self._chains:
            data = self._data[part]
            line = data[offset : data.index(b"|", offset)]
            fields = line.split(maxsplit=5)
            if int(fields[0]) != offset:
                raise ValueError(offset)
            # Stored at once, as a few verbs are among their own hypernyms.
            self._chains[part, offset] = (fields[4].decode().casefold(),)
            for parent in _HYPERNYM.findall(line):
                self._chains[part, offset] += self._chain(part, int(parent))
        return self._chains[part, offset]

    def _load(self, part: str) -> None:
        if part not in self._data:
            self._senses[part] = _by_first_field(self._read(f"index.{part}"))
            self._irregular[part] = _exceptions(self._read(f"{part}.exc"))
            self._data[part] = self._read(f"data.{part}")

    def _read(self, name: str) -> bytes:
        assert self._folder is not None
        file = self._folder / name
        try:
            return file.read_bytes().replace(b"\r\n", b"\n") if file.exists() else b""
        except (OSError, zipfile.BadZipFile, zlib.error) as error:
            raise file_error(self.path, f"cannot read {name}: {error}") from None


def find_wordnet() -> WordNet | None:
    """Return the first WordNet in the usual places of Debian and NLTK."""
    if _database_in(Path(SYSTEM_FOLDER)):
        return WordNet(SYSTEM_FOLDER)
    import nltk

    for name in "corpora/wordnet", "corpora/wordnet.zip":
        with suppress(LookupError, InputError):
            found = nltk.data.find(name)
            return WordNet(found.zipfile.filename if hasattr(found, "zipfile") else found.path)
    return None


def wordnet_or_notice(path: PathLike | None) -> WordNet | None:
    """Open the WordNet at ``path`` or in the usual places, or else say how to get it."""
    found = find_wordnet() if path is None else WordNet(path)
    if found is None:
        say(f"WordNet was not found, so new words have no hierarchy; {HOW_TO_GET}")
    return found


def _database_in(path: Path) -> Path | zipfile.Path | None:
    try:
        root = zipfile.Path(path) if zipfile.is_zipfile(path) else path
        for folder in root, root / "dict", root / "wordnet":
            if all((folder / name).is_file() for name in _NEEDED):
                return folder
    except (OSError, zipfile.BadZipFile):
        pass
    return None


def _exceptions(text: bytes) -> dict[bytes, list[bytes]]:
    """Read the base forms of each irregular word, which may have several lines."""
    bases: dict[bytes, list[bytes]] = {}
    for word, *forms in filter(None, map(bytes.split, text.splitlines())):
        bases.setdefault(word, []).extend(forms)
    return bases


def _by_first_field(text: bytes) -> dict[bytes, bytes]:
    # The licence at the top of a file is indented.
    fields = (line.partition(b" ") for line in text.splitlines())
    return {key: rest for key, _, rest in fields if key}
