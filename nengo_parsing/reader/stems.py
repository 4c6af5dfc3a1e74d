"""The code by which a memory knows a word: a fixed hash of its stem, so *chase* finds *chased*."""

import functools
import hashlib
import re

import numpy as np

from nengo_parsing.reader.spelling import plain

N_REGIONS, REGION = 4, 32  # a word has one lane in each region
CODE = N_REGIONS * REGION
ENDINGS = ("", "s", "ed", "ing", "e")
_PLURAL = re.compile(r"(.*[aeiouy].*[^sui]|.{2,}[aeo]|[^aeiou]+[aeiou])s")
_SUFFIX = re.compile(r"(.*[aeiouy].*?)(ing|(?<!e)ed)")
_SYLLABLE = re.compile(r"[aeiou][^aeiou]|[^aeiou]y[^aeiou]")  # a vowel, and a consonant after it
_SHORT = re.compile(r"(qu|[^aeiou])+[aeiouy][^aeiouwxy]")  # as *hop*, which differs from *hope*
_DOUBLED = re.compile(r".{2,}([^aeioulszf])\1")

# Each group has a verb, and then its forms that the stem does not give.
_IRREGULAR = """arise arose arisen, awake awoke awoken, bear bore borne born, beat beaten, become
became, begin began begun, bend bent, bind bound, bite bit bitten, bleed bled, blow blew blown,
break broke broken, breed bred, bring brought, build built, burn burnt, buy bought, catch caught,
choose chose chosen, cling clung, come came, creep crept, deal dealt, die dying, dig dug, do did
done does doing, draw drew drawn, dream dreamt, drink drank drunk, drive drove driven, eat ate
eaten, fall fell fallen, feed fed, feel felt, fight fought, find found, flee fled, fling flung, fly
flew flown, forbid forbade forbidden, forget forgot forgotten, free freed, forgive forgave forgiven,
freeze froze frozen, get got gotten, give gave given, go went gone goes going, grow grew grown, hang
hung, have has had, hear heard, hide hid hidden, hold held, keep kept, kneel knelt, know knew known,
lay laid, lead led, leap leapt, learn learnt, leave left, lend lent, lie lying lain, light lit, lose
lost, make made, mean meant, meet met, mislead misled, mistake mistook mistaken, overcome overcame,
oversee oversaw overseen, overtake overtook overtaken, overthrow overthrew overthrown, pay paid,
prove proven, rebuild rebuilt, ride rode ridden, ring rang rung, rise rose risen, run ran, say said,
see saw seen, seek sought, sell sold, send sent, sew sewn, shake shook shaken, shine shone, shoot
shot, show shown, shrink shrank shrunk, sing sang sung, sink sank sunk, sit sat, sleep slept, slide
slid, speak spoke spoken, speed sped, spend spent, spill spilt, spin spun, spit spat, spring sprang
sprung, stand stood, steal stole stolen, stick stuck, sting stung, strike struck, swear swore sworn,
sweep swept, swim swam swum, swing swung, take took taken, teach taught, tear tore torn, tell told,
think thought, throw threw thrown, tie tying, undergo underwent undergone, understand understood,
undertake undertook undertaken, uphold upheld, wake woke woken, wear wore worn, weave wove woven,
weep wept, win won, withdraw withdrew withdrawn, write wrote written, be am is are was were been
being"""
BASE_OF = {form: base for base, *forms in map(str.split, _IRREGULAR.split(",")) for form in forms}


def split(token: str) -> tuple[str, str]:
    """Return a token's stem, and which of `ENDINGS` it has. Only its own letters count.

    The rules follow the first and last steps of Porter (1980).
    """
    stem, ending = plain(token).lower(), ""
    if found := _PLURAL.fullmatch(stem):
        stem, ending = found[1], "s"
    while found := _SUFFIX.fullmatch(stem):  # *embedded* must come to what *embed* does
        stem, ending = found[1], ending or found[2]
        if _DOUBLED.fullmatch(stem):
            stem = stem[:-1]
        elif len(stem) == 2 or _SHORT.fullmatch(stem):
            stem += "e"
    if stem.endswith("eed") and _SYLLABLE.search(stem[:-3]):
        stem = stem[:-1]
    if len(_SYLLABLE.findall(stem)) > 1:
        stem = re.sub("(?<=l)l$|(?<=ic)k$", "", stem)
    if len(stem) > 3 and stem.endswith("e") and not _SHORT.fullmatch(stem[:-1]):
        stem, ending = stem[:-1], ending or "e"
    return re.sub("(?<=..)y$", "i", stem), ending


@functools.lru_cache(maxsize=2**14)
def lanes_on_screen(token: str) -> np.ndarray:
    """Return the lane of a token's stem in each region, and then that of its ending."""
    stem, ending = split(token)
    digest = hashlib.blake2s(stem.encode(errors="surrogatepass"), digest_size=N_REGIONS).digest()
    lanes = REGION * np.arange(N_REGIONS) + np.frombuffer(digest, np.uint8) % REGION
    return np.append(lanes, CODE + ENDINGS.index(ending))


def assembly_of(token: str) -> np.ndarray:
    """Return the lanes of a word inside the network, where an irregular form has its base's."""
    base = BASE_OF.get(token.lower(), token)
    return np.append(lanes_on_screen(base)[:-1], lanes_on_screen(token)[-1])
