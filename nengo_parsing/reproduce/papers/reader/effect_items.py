"""Twenty model-labelled items for each of sixteen textbook effects.

An item has easy and hard sentences, in which a ``*`` marks the word where the two part. It is
fully crossed: that word, and each word before it that is changed, is in as many easy sentences as
hard ones. The garden paths differ by their one cue, and the relative clauses by their order.
"""

from collections.abc import Iterator

Item = tuple[list[str], list[str]]  # the easy sentences, and the hard ones
N_ITEMS = 20


def _rows(text: str) -> list[list[str]]:
    rows = [[part.strip() for part in row.split("/")] for row in " ".join(text.split()).split(";")]
    assert len(rows) == N_ITEMS
    return rows


_PEOPLE = """teacher nurse farmer lawyer driver singer sailor painter doctor banker poet pilot judge
soldier student priest actor writer dancer hunter""".split()  # noqa: SIM905
_VERBS = """praised helped followed visited thanked blamed trusted hired warned watched called
attacked admired invited chased greeted avoided questioned served kicked""".split()  # noqa: SIM905
_THINGS = _rows(
    """key/to/cabinet; label/on/bottle; road/to/village; letter/from/friend; picture/on/wall;
    door/to/office; path/to/garden; bridge/to/island; sign/near/school; book/about/war;
    lamp/beside/bed; window/behind/curtain; report/on/accident; song/about/river; roof/of/house;
    ticket/for/concert; map/of/town; cover/of/magazine; gate/to/field; plan/for/building"""
)
_GENDERED = _rows(
    """king/queen; man/woman; boy/girl; father/mother; brother/sister; uncle/aunt; husband/wife;
    son/daughter; prince/princess; gentleman/lady; grandfather/grandmother; nephew/niece;
    actor/actress; waiter/waitress; monk/nun; duke/duchess; emperor/empress; master/mistress;
    landlord/landlady; groom/bride"""
)
_PLAUSIBLE = _rows(
    """drank/water/read/book; ate/bread/drove/car; wore/coat/sang/song; opened/door/told/story;
    wrote/letter/rode/horse; lit/candle/climbed/hill; poured/tea/locked/gate;
    baked/cake/signed/paper; rang/bell/swept/floor; planted/tree/paid/bill;
    played/piano/crossed/river; fed/dog/built/house; answered/question/washed/dishes;
    boiled/egg/sailed/boat; fired/gun/combed/hair; smoked/pipe/solved/problem; dug/hole/won/prize;
    cooked/dinner/painted/wall; threw/stone/spent/money; caught/fish/closed/window"""
)
_CLOZE = _rows(
    """She stirred her tea with a/spoon/He cut the rope with a/knife;
    The ship sailed across the/sea/The bird flew up into the/sky;
    He posted the letter without a/stamp/She left the room without a/word;
    They laid the baby in its/cradle/They led the horse to its/stable;
    He unlocked the door with his/key/He wrote the note with his/pen;
    The sun set in the/west/The fire burned in the/grate;
    She wiped the tears from her/eyes/She took the ring from her/finger;
    The king sat on his/throne/The beggar fell on his/knees;
    The train pulled into the/station/The fish jumped into the/water;
    He put his hat on his/head/He put his boots on his/feet;
    On Sunday they went to/church/At midnight they went to/bed;
    The clock struck/twelve/The girl burst into/tears;
    The bees were making/honey/The cows were giving/milk;
    He took a deep/breath/He told a funny/story;
    The thief was sent to/prison/The child was sent to/school;
    She spread the bread with/butter/She filled the glass with/wine;
    The leaves fell from the/trees/The rain fell from the/clouds;
    He knocked at the/door/He looked out of the/window;
    The judge passed/sentence/The enemy declared/war;
    The hen laid an/egg/The boy ate an/apple"""
)
_RELATED = _rows(
    """doctor/nurse/ship/sailor; bread/butter/pen/ink; king/queen/cat/dog; table/chair/sun/moon;
    knife/fork/horse/cart; salt/pepper/gold/silver; father/mother/lock/key; shoe/sock/cup/saucer;
    teacher/pupil/wind/rain; army/navy/fox/hound; husband/wife/needle/thread; hand/foot/tea/coffee;
    brother/sister/bow/arrow; lion/tiger/hammer/nail; river/lake/coat/hat; judge/jury/milk/sugar;
    uncle/aunt/thunder/lightning; apple/pear/sword/shield; boy/girl/fire/smoke;
    cow/sheep/door/window"""
)
_ARTICLES = _rows(
    """old/young; empty/full; ugly/pretty; angry/calm; early/late; open/closed; easy/hard;
    odd/plain; evil/good; ancient/modern; enormous/tiny; excellent/poor; awful/lovely;
    unusual/common; expensive/cheap; important/minor; elegant/rough; idle/busy; innocent/guilty;
    extra/single"""
)
_MAIN_VERB = _rows(
    """offered the job; handed the note; served the meal; taught the lesson; sent the parcel; told
    the secret; paid the money; sold the house; awarded the medal; promised the reward; brought the
    news; left the fortune; assigned the task; refused the loan; lent the car; fed the soup; read
    the poem; mailed the form; passed the salt; allowed the visit"""
)
_NP_Z = _rows(
    """ate/soup; painted/fence; sailed/boat; watched/fire; cleaned/floor; read/paper; drove/truck;
    cooked/fish; played/piano; studied/map; wrote/letter; washed/shirt; rode/cart; sang/song;
    drank/milk; left/room; climbed/ladder; baked/bread; moved/table; finished/meal"""
)
_NP_S = _rows(
    """knew/answer; heard/story; forgot/key; saw/boat; found/letter; believed/report;
    accepted/offer; noticed/door; remembered/song; understood/rule; discovered/cave; doubted/claim;
    denied/charge; feared/storm; revealed/plan; confirmed/date; announced/result; learned/poem;
    proved/theory; recalled/name"""
)


def _crossed(frame: str, one: tuple[str, str], other: tuple[str, str]) -> Item:
    """Each context with its own word is easy, and with the other's word hard."""
    pairs = [one, other], [(one[0], other[1]), (other[0], one[1])]
    easy, hard = ([frame.format(context, word) for context, word in own] for own in pairs)
    return easy, hard


def _items(n: int) -> Iterator[tuple[str, Item]]:
    person, other, verb = _PEOPLE[n], _PEOPLE[(n + 7) % N_ITEMS], _VERBS[n]
    (thing, link, place), (male, female), end = _THINGS[n], _GENDERED[n], "in the morning."
    one, many = f"{thing} {link} the {place}", f"{thing}s {link} the {place}"
    be = "The {} *{} still there at noon."
    yield "agreement", _crossed(be, (thing, "was"), (f"{thing}s", "were"))
    yield "agreement_past_a_noun", _crossed(be, (f"{one}s", "was"), (many, "were"))
    yield (
        "attraction",
        (
            [be.format(f"{one}s", "were"), be.format(many, "was")],
            [be.format(one, "were"), be.format(f"{many}s", "was")],
        ),
    )
    yield (
        "determiner_number",
        _crossed(f"We saw {{}} *{{}} {end}", ("this", thing), ("these", f"{thing}s")),
    )
    vowel, consonant = _ARTICLES[n]
    yield "a_or_an", _crossed(f"It was {{}} *{{}} {thing} indeed.", ("an", vowel), ("a", consonant))
    hurt = f"The {{}} hurt *{{}} {end}"
    yield "reflexive_gender", _crossed(hurt, (male, "himself"), (female, "herself"))
    yield "reflexive_number", _crossed(hurt, (person, "himself"), (f"{person}s", "themselves"))
    polar = f"{{}} {person} has *{{}} {verb} the {other}."
    yield "negative_polarity", _crossed(polar, ("No", "ever"), ("The", "never"))
    gap = f"I know {{}} the {person} {verb} *{{}} {end}"
    yield "filled_gap", _crossed(gap, ("who", "early"), ("that", "them"))
    first, its, second, others = _PLAUSIBLE[n]
    yield (
        "plausibility",
        _crossed(f"The {person} {{}} the *{{}} {end}", (first, its), (second, others)),
    )
    first, its, second, others = _CLOZE[n]
    yield "cloze", _crossed("{} *{} that very day.", (first, its), (second, others))
    first, its, second, others = _RELATED[n]
    yield (
        "related_word",
        _crossed(f"She saw the {{}} and the *{{}} {end}", (first, its), (second, others)),
    )
    yield (
        "object_relative",
        (
            [f"The {person} who *{verb} the {other} left the town."],
            [f"The {person} who *the {other} {verb} left the town."],
        ),
    )
    late = "*became famous in the town."
    for name, before, cue, after in [
        ("main_verb", f"The {person}", " who was", _MAIN_VERB[n][0]),
        ("np_z", f"While the {person} {_NP_Z[n][0]}", ",", f"the {_NP_Z[n][1]}"),
        ("np_s", f"The {person} {_NP_S[n][0]}", " that", f"the {_NP_S[n][1]}"),
    ]:
        yield name, ([f"{before}{cue} {after} {late}"], [f"{before} {after} {late}"])


def effects() -> dict[str, list[Item]]:
    """Return each effect's items."""
    found: dict[str, list[Item]] = {}
    for name, item in (pair for number in range(N_ITEMS) for pair in _items(number)):
        found.setdefault(name, []).append(item)
    return found
