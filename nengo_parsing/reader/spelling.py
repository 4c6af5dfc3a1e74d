"""The reader's stimulus: which input neurons the spelling of a token excites.

The code is a fixed hash of the letters. It holds no lexicon, and is the same for every language.
"""

import functools
import hashlib
import itertools
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

# Each feature has a region of the input to itself. These are their sizes, in 256ths.
_WHOLE_WORD = (56, 56, 56)
_SHAPE = (2, 2)
_LENGTH = (1,)
_BEGINNINGS = (1, 3, 8, 10, 10)
_ENDINGS = (1, 3, 8, 10, 10)
_ENDINGS_AGAIN = (3, 8)
_SHAPE_AND_ENDING = (8,)
_SHARES = np.array(
    _WHOLE_WORD + _SHAPE + _LENGTH + _BEGINNINGS + _ENDINGS + _ENDINGS_AGAIN + _SHAPE_AND_ENDING
)
N_FEATURES = len(_SHARES)
N_WHOLE_WORD = len(_WHOLE_WORD)
BLANK = ""  # what is shown after the last word

_PLAIN_MARKS = str.maketrans(
    dict.fromkeys("‘’‚‛ʼ′`´", "'")
    | dict.fromkeys("“”„‟″«»", '"')
    | {"…": "...", "—": "--", "–": "-"}
)


def plain(text: str) -> str:
    """Return text with straight quotation marks, plain dashes and composed accents."""
    return unicodedata.normalize("NFC", text).translate(_PLAIN_MARKS)


def word_type(token: str) -> str:
    """Return the form under which a token counts as one word: lower case, all digits 0."""
    return re.sub(r"\d", "0", plain(token).lower())


def shape(token: str) -> str:
    """Return a token's pattern of capitals, letters, digits and marks, such as ``Aa-0``."""
    runs = itertools.groupby(map(_kind, token))
    return "".join(kind * min(len(list(run)), 1 + (kind == "A")) for kind, run in runs)[:6]


def regions(n_neurons: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the first neuron and the size of each feature's region."""
    sizes = _SHARES * (n_neurons // int(_SHARES.sum()))
    return np.cumsum(sizes) - sizes, sizes


@functools.lru_cache(maxsize=2**14)
def spell(token: str, n_neurons: int) -> np.ndarray:
    """Return the `N_FEATURES` input neurons, of ``n_neurons``, that a token excites."""
    word, pattern = word_type(token), shape(plain(token))
    parts = word.split()
    beginnings = [word[:length] for length in range(1, 6)]
    endings = [word[-length:] for length in range(1, 6)]
    if len(parts) > 1:  # as in Vietnamese
        beginnings[-1], endings[-1] = parts[0], parts[-1]
    features = [word] * N_WHOLE_WORD + [pattern, pattern, str(min(len(word), 14))]
    features += [*beginnings, *endings, endings[1], endings[2], pattern + endings[1]]
    starts, sizes = regions(n_neurons)
    neurons = starts + np.array([_hash(f"{i} {text}") for i, text in enumerate(features)]) % sizes
    neurons.flags.writeable = False
    return neurons


def whole_word_neurons(words: Sequence[str], n_neurons: int) -> np.ndarray:
    """Return for each word type the first `N_WHOLE_WORD` of the neurons that `spell` gives."""
    starts, sizes = (part[:N_WHOLE_WORD] for part in regions(n_neurons))
    hashes = [_hash(f"{i} {word}") for word in words for i in range(N_WHOLE_WORD)]
    return starts + np.array(hashes, int).reshape(-1, N_WHOLE_WORD) % sizes


def _hash(text: str) -> int:
    digest = hashlib.blake2s(text.encode(errors="surrogatepass"), digest_size=4).digest()
    return int.from_bytes(digest, "little")


def _kind(character: str) -> str:
    category = unicodedata.category(character)
    if category[0] in "LM":
        return "A" if category == "Lu" else "a"
    return {"Nd": "0", "So": "☺", "Sc": "$"}.get(category, character)
