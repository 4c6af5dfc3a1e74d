"""What the user is told: errors that are the caller's to mend, and notices."""

import re
import sys
import unicodedata
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from difflib import get_close_matches

_MOST_LISTED = 10
_SIMILAR = 0.8  # the share of letters in common: four of five
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")  # all but the tab and the line feed
# A worker process sets this, to send its notices back with its results.
listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


class InputError(ValueError):
    """An argument or a file is wrong. The command line prints the message and exits with 2."""


def say(message: str) -> None:
    """Print a message that is not a result, on standard error."""
    if hear := listener.get():
        hear(message)
    else:
        print(printable(message), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """Spell out control characters as Python does, so that they do not act on a terminal."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Word the error for an unknown name, with the one that was likely meant or the few choices."""
    known = list(known)
    message = f"unknown {kind} {_shortened(name)!r}"
    if meant := likely_meant(name, known):
        return f"{message}; did you mean {meant!r}?"
    if len(known) > _MOST_LISTED:
        known = [candidate for candidate in known if candidate.startswith(f"{name}-")]
    choices = ", ".join(filter(None, known))
    return f"{message}; choose from {choices}" if choices and kind != "word" else message


def unknown_words(words: Iterable[str], known: Iterable[str], option: str = "--lexicon") -> str:
    """Word the error for all of a sentence's unknown words, and say how to go on.

    ``option`` is the one that adds words to this model.
    """
    known, words = list(known), list(dict.fromkeys(words))
    listed = []
    for word in words[:_MOST_LISTED]:
        meant = likely_meant(word, known)
        listed.append(repr(_shortened(word)) + (f" (did you mean {meant!r}?)" if meant else ""))
    more = f" and {len(words) - len(listed)} more" if len(words) > len(listed) else ""
    return (
        f"unknown word{'s' * (len(words) > 1)} {', '.join(listed)}{more}; "
        f"add words with {option}, or use `nengo-parsing read`, which takes any text"
    )


def likely_meant(name: str, known: Iterable[str]) -> str | None:
    """Return the known name of which ``name`` is probably a mistyping, if there is one."""
    typed, spellings = _bare(name), {_bare(word): word for word in reversed(list(known))}
    # Short words lie close together: "they" is no typo of "the", though "teh" is.
    long = [word for word in spellings if min(len(word), len(typed)) > 3 or f"{word}s" == typed]
    same_letters = [word for word in spellings if sorted(word) == sorted(typed)]
    close = get_close_matches(typed, long, 1, _SIMILAR) or get_close_matches(typed, same_letters, 1)
    return spellings[close[0]] if close else None


def _bare(name: str) -> str:
    letters = unicodedata.normalize("NFD", name[:200].casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _shortened(name: str) -> str:
    return name if len(name) <= 60 else name[:60] + "…"
