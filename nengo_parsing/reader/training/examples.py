"""A treebank as arrays, and its sentences in batches."""

import functools
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nengo_parsing.inputs.treebanks import Word
from nengo_parsing.reader import spelling
from nengo_parsing.reader.rules import LAG, LEFT, RIGHT, ROOT, SHIFT, TAKE
from nengo_parsing.reader.training.oracle import NOBODY, Gold

N_BLANKS = LAG + 1  # shown after a sentence; the first stands for the root
ROUND = 64  # rows; PyTorch compiles a product of matrices anew for each shape
_N_CLASSES = 208
_N_OPEN_CLASSES = 48
_N_FINE_TAGS = 64
_N_LABELLED_SHIFTS, _N_TAKES = 36, 40
_CLASS, _HAS_VECTOR = -2, -1  # the last columns of `Example.words`
_OFTEN = 2**30  # the count of a blank's features
_ARGUMENTS = ("obj", "iobj", "ccomp", "xcomp", "cop", "aux:pass")
_BEFORE_A_NOUN = ("det", "amod", "compound", "nummod", "nmod")


class Inventory:
    """The tags, rules, roles and word classes of a treebank, the commonest first.

    ``vocabulary`` has the word types for which there is a pretrained vector. The rules that revise
    are also counted in ``varied``, a sample of the trees that are made from the treebank's. The
    ``labelled`` trees count only towards how familiar a spelling is.
    """

    def __init__(
        self,
        sentences: Sequence[Sequence[Word]],
        n_inputs: int,
        vocabulary: Collection[str] = (),
        varied: Sequence[Sequence[Word]] = (),
        labelled: Sequence[Sequence[Word]] = (),
    ) -> None:
        self._n_inputs, self._vocabulary = n_inputs, vocabulary
        words = [word for sentence in sentences for word in sentence]
        rules = Counter(_rule(i, word) for s in sentences for i, word in enumerate(s, 1))
        # Whatever the treebank is like, some rule must be able to empty the stack.
        for move in {LEFT, RIGHT} - {move for move, _ in rules}:
            rules[move, "dep"] = 0
        # One rule ends a sentence, under the label that the treebank most often gives its roots.
        roots = Counter(word.deprel for word in words if word.head == 0)
        rules.pop((ROOT, ""), None)
        root, arcs = _by_count(roots)[0], _by_count(rules)
        shifts = [root, *(name for move, name in arcs if move == RIGHT and name != root)]
        takes = Counter(pair for s in (*sentences, *varied) for pair in _takes(s) if pair)
        self.rules = [(SHIFT, ""), (ROOT, root), *arcs]
        self.rules += [(SHIFT, name) for name in shifts[:_N_LABELLED_SHIFTS]]
        self.rules += [(TAKE, pair) for pair in _by_count(takes)[:_N_TAKES]]
        self.moves = np.array([move for move, _ in self.rules])
        kinds = [name.partition(":")[0] for _, name in self.rules]
        self.kinds = np.unique(kinds, return_inverse=True)[1]  # relations without their subtypes
        self.tags = _by_count(Counter(word.upos for word in words))
        fine_tags = _by_count(Counter((word.upos, word.xpos) for word in words))
        self.fine_tags = _numbers(fine_tags[:_N_FINE_TAGS])
        self.roles = _by_count(Counter(role for s in sentences for role in _roles(s)))
        self.counts = Counter(spelling.word_type(word.form) for word in words)
        self._find_classes(words)
        self._slots: dict[tuple, int] = {}
        self._feature_counts: Counter[int] = Counter()
        forms = Counter(word.form for s in (*sentences, *labelled) for word in s)
        for form, count in forms.items():
            self._feature_counts.update(dict.fromkeys(_features(form), count))
        self.describe = functools.cache(self._describe)

    def _describe(self, form: str) -> np.ndarray:
        """Return a row of `Example.words`."""
        name = spelling.word_type(form)
        counts = [self._feature_counts[feature] if form else _OFTEN for feature in _features(form)]
        kind = self.classes.get(name, NOBODY), name in self._vocabulary
        return np.array([*spelling.spell(form, self._n_inputs), *counts, *kind], np.int32)

    def slots(self, words: Sequence[Word]) -> list[int]:
        """Number the words so that those that could stand in for one another are equal."""
        frames, slots = defaultdict(set), []
        for word in words:
            if word.deprel in _ARGUMENTS:
                frames[word.head].add(word.deprel)
        for number, word in enumerate(words, 1):
            use = word.deprel, word.head > number, frozenset(frames[number])
            key = word.upos, word.xpos, word.form[:1].isupper(), use
            is_open = self.describe(word.form)[_CLASS] >= self._n_frequent
            slots.append(self._slots.setdefault(key, len(self._slots)) if is_open else NOBODY)
        return slots

    def _find_classes(self, words: list[Word]) -> None:
        """A frequent word is a class by itself. Any other goes with its usual part of speech."""
        kinds: dict[str, Counter] = defaultdict(Counter)
        for word in words:
            kinds[spelling.word_type(word.form)][word.upos, word.xpos] += 1
        common = _by_count(self.counts)[: _N_CLASSES - _N_OPEN_CLASSES - 1]
        self.classes = {word: index for index, word in enumerate([spelling.BLANK, *common])}
        self._n_frequent = len(self.classes)
        usual = {word: _by_count(kinds[word])[0] for word in kinds if word not in self.classes}
        kept = _by_count(Counter(usual.values()))[:_N_OPEN_CLASSES]
        number = {kind: len(self.classes) + index for index, kind in enumerate(kept)}
        self.n_classes = len(self.classes) + max(len(kept), 1)
        self.classes |= {word: number.get(kind, self.n_classes - 1) for word, kind in usual.items()}


class Example(NamedTuple):
    """One sentence, with a row for each word and blank that is shown, and its right tree."""

    # Its input neurons, the treebank's count of each feature, its class, whether it has a vector.
    words: np.ndarray
    slots: np.ndarray  # see `Inventory.slots`
    tags: np.ndarray
    fine_tags: np.ndarray  # asked for only in training, where they sharpen the window
    roles: np.ndarray
    waiting: np.ndarray  # see `_waiting`
    gold: Gold


def examples_of(sentences: Iterable[Sequence[Word]], inventory: Inventory) -> Iterator[Example]:
    """Turn sentences into arrays."""
    rules, tags, roles = map(_numbers, (inventory.rules, inventory.tags, inventory.roles))
    rules[ROOT, ""] = rules[inventory.rules[1]]
    for words in sentences:
        forms = [word.form for word in words] + [spelling.BLANK] * N_BLANKS
        fine_tags = [inventory.fine_tags.get((word.upos, word.xpos), NOBODY) for word in words]
        labels = [word.deprel if word.head else inventory.rules[1][1] for word in words]
        yield Example(
            np.array([inventory.describe(form) for form in forms]),
            np.array(inventory.slots(words) + [NOBODY] * N_BLANKS),
            # Where no word is due, any quick answer will do.
            np.array([0] * LAG + [tags.get(word.upos, NOBODY) for word in words] + [0]),
            np.array([0] * LAG + fine_tags + [0]),
            np.array([roles.get(role, NOBODY) for role in _roles(words)] + [NOBODY] * N_BLANKS),
            _waiting(words, roles),
            Gold(
                np.array([word.head - 1 if word.head else len(words) for word in words]),
                np.array([rules.get(_rule(*pair), NOBODY) for pair in enumerate(words, 1)]),
                np.array([rules.get((SHIFT, label), 0) for label in labels]),
                np.array([rules.get((TAKE, pair), NOBODY) for pair in _takes(words)]),
            ),
        )


class Batch:
    """The rows of some sentences, one after another, the longest sentence first.

    Lone blanks fill it up to a multiple of `ROUND`.
    """

    def __init__(self, examples: Sequence[Example]) -> None:
        *columns, self.golds = zip(*sorted(examples, key=lambda e: -len(e.tags)), strict=True)
        position = np.concatenate([np.arange(len(words)) for words in columns[0]])
        n_more = -len(position) % ROUND
        self.position = np.pad(position, (0, n_more))
        self.words, self.slots, self.tags, self.fine_tags, roles, self.waiting = (
            np.concatenate([*column, column[-1][[-1] * n_more]]) for column in columns
        )
        # Of the word shown, and of each of the `LAG` before it.
        self.roles = np.column_stack([np.roll(roles, lag) for lag in range(LAG + 1)])

    @property
    def classes(self) -> np.ndarray:
        """The class of each word."""
        return self.words[:, _CLASS].astype(np.int64)

    def disguised(
        self, n_inputs: int, strength: float, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Let rare words pass for unknown ones, whose rare features excite neurons at random.

        Return the input neurons for the learned weights, and those for the pretrained ones, by
        which a word keeps its vector if it has one.
        """
        starts, sizes = spelling.regions(n_inputs)
        spelled, counts = np.hsplit(self.words[:, :_CLASS], 2)
        rows, features = np.nonzero(rng.random((len(counts), 1)) * (strength + counts) < strength)
        neurons = spelled.copy()
        neurons[rows, features] = starts[features] + rng.integers(sizes[features])
        return neurons, np.where(self.words[:, [_HAS_VECTOR]], spelled, neurons)


def _rule(position: int, word: Word) -> tuple[int, str]:
    if word.head == 0:
        return ROOT, ""
    return LEFT if word.head > position else RIGHT, word.deprel


def _roles(words: Sequence[Word]) -> list[str]:
    """A word's role is its relation; but one that leads up to a noun has the noun's role."""
    roles = [word.deprel.partition(":")[0] for word in words]
    for index, word in reversed(list(enumerate(words))):
        if word.head > index + 1 and roles[index] in _BEFORE_A_NOUN:
            roles[index] = roles[word.head - 1]
    return roles


def _takes(words: Sequence[Word]) -> list[str]:
    """For each word, the relations of the TAKE that could give it its head, or nothing.

    It must head a phrase, and follow a head whose own head is later still.
    """
    heads = {word.head for word in words}
    return [
        f"{words[word.head - 1].deprel} {word.deprel}"
        if number in heads and 0 < word.head < number < words[word.head - 1].head
        else ""
        for number, word in enumerate(words, 1)
    ]


def _waiting(words: Sequence[Word], roles: dict[str, int]) -> np.ndarray:
    """After each word: whether a word in each role waits for its head, and the root is to come."""
    waiting = np.zeros((len(words) + N_BLANKS, len(roles) + 1), np.float32)
    for index, word in enumerate(words):
        relation = word.deprel.partition(":")[0]
        if word.head == 0:
            waiting[:index, -1] = 1
        elif word.head > index and relation in roles:
            waiting[index : word.head - 1, roles[relation]] = 1
    return waiting


def _features(form: str) -> list[int]:
    return spelling.spell(form, 2**40).tolist()  # so many neurons that no two features share one


def _by_count(counts: Counter) -> list:
    return [name for name, _ in counts.most_common()]


def _numbers(names: list) -> dict:
    return {name: index for index, name in enumerate(names)}
