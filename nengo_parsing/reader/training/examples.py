"""A treebank as arrays, and its sentences in batches."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nengo_parsing.inputs.treebanks import Word
from nengo_parsing.reader import spelling
from nengo_parsing.reader.rules import LAG, LEFT, RIGHT, ROOT, SHIFT
from nengo_parsing.reader.training.oracle import NOBODY

N_BLANKS = LAG + 1  # shown after a sentence; the first stands for the root
_N_CLASSES = 208
_N_OPEN_CLASSES = 48
_N_FINE_TAGS = 64
_SUBJECTS = ("nsubj", "csubj", "expl")
_VERBS = ("VERB", "AUX")
_ARGUMENTS = ("obj", "iobj", "ccomp", "xcomp", "cop", "aux:pass")
_BEFORE_A_NOUN = ("det", "amod", "compound", "nummod", "nmod")


class Inventory:
    """The tags, rules, roles and word classes of a treebank, the commonest first.

    ``vocabulary`` has the word types for which there is a pretrained vector.
    """

    def __init__(
        self, sentences: Sequence[Sequence[Word]], vocabulary: Collection[str] = ()
    ) -> None:
        self.vocabulary = vocabulary
        words = [word for sentence in sentences for word in sentence]
        rules = Counter(_rule(i, word) for s in sentences for i, word in enumerate(s, 1))
        # Whatever the treebank is like, some rule must be able to empty the stack.
        for move in {LEFT, RIGHT} - {move for move, _ in rules}:
            rules[move, "dep"] = 0
        # One rule ends a sentence, under the label that the treebank most often gives its roots.
        roots = Counter(word.deprel for word in words if word.head == 0)
        rules.pop((ROOT, ""), None)
        self.rules = [(SHIFT, ""), (ROOT, _by_count(roots)[0]), *_by_count(rules)]
        self.moves = np.array([move for move, _ in self.rules])
        self.tags = _by_count(Counter(word.upos for word in words))
        fine_tags = _by_count(Counter((word.upos, word.xpos) for word in words))
        self.fine_tags = _numbers(fine_tags[:_N_FINE_TAGS])
        self.roles = _by_count(Counter(role for s in sentences for role in _roles(s)))
        self.counts = Counter(spelling.word_type(word.form) for word in words)
        self._find_classes(words)
        self._slots: dict[tuple, int] = {}
        self._feature_counts: Counter[int] = Counter()
        for form, count in Counter(word.form for word in words).items():
            self._feature_counts.update(dict.fromkeys(_features(form), count))

    def feature_counts(self, form: str) -> list[float]:
        """Return how often the treebank has each feature of a spelling."""
        return [self._feature_counts[feature] if form else np.inf for feature in _features(form)]

    def slots(self, words: Sequence[Word]) -> list[int]:
        """Number the words so that those that could stand in for one another are equal."""
        frames, slots = defaultdict(set), []
        for word in words:
            if word.deprel in _ARGUMENTS:
                frames[word.head].add(word.deprel)
        for number, word in enumerate(words, 1):
            use = word.deprel, word.head > number, frozenset(frames[number])
            key = word.upos, word.xpos, word.form[:1].isupper(), use
            is_open = self.classes[spelling.word_type(word.form)] >= self._n_frequent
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
        self.class_counts = np.ones(self.n_classes)
        for word_type, count in self.counts.items():
            self.class_counts[self.classes[word_type]] += count


class Example(NamedTuple):
    """One sentence, with a row for each word and blank that is shown, and its right tree."""

    neurons: np.ndarray
    counts: np.ndarray
    classes: np.ndarray
    rarity: np.ndarray  # the surprisal of the word, given its class
    tags: np.ndarray
    roles: np.ndarray  # of the word shown, and of each of the `LAG` before it
    waiting: np.ndarray  # see `_waiting`
    demands: np.ndarray  # see `_demands`
    fine_tags: np.ndarray  # asked for only in training, where they sharpen the window
    has_vector: np.ndarray
    slots: np.ndarray  # see `Inventory.slots`
    heads: np.ndarray
    rules: np.ndarray


def examples_of(
    sentences: Sequence[Sequence[Word]], inventory: Inventory, n_inputs: int
) -> Iterator[Example]:
    """Turn sentences into arrays."""
    rules, tags, roles = (
        _numbers(inventory.rules) | {(ROOT, ""): ROOT},
        _numbers(inventory.tags),
        _numbers(inventory.roles),
    )
    for words in sentences:
        forms = [word.form for word in words] + [spelling.BLANK] * N_BLANKS
        types = [spelling.word_type(form) for form in forms]
        counts = np.array([inventory.counts[name] if name else np.inf for name in types])
        classes = np.array([inventory.classes.get(name, NOBODY) for name in types])
        share = np.minimum(np.maximum(counts, 1) / inventory.class_counts[classes], 1)
        own_roles = [roles.get(role, NOBODY) for role in _roles(words)] + [NOBODY] * N_BLANKS
        fine_tags = [inventory.fine_tags.get((word.upos, word.xpos), NOBODY) for word in words]
        yield Example(
            np.array([spelling.spell(form, n_inputs) for form in forms], np.int32),
            np.array([inventory.feature_counts(form) for form in forms], np.float32),
            classes,
            -np.log(share, dtype=np.float32),
            # Where no word is due, any quick answer will do.
            np.array([0] * LAG + [tags.get(word.upos, NOBODY) for word in words] + [0]),
            np.column_stack([np.roll(own_roles, lag) for lag in range(LAG + 1)]),
            _waiting(words, roles),
            _demands(words),
            np.array([0] * LAG + fine_tags + [0]),
            np.array([name in inventory.vocabulary for name in types]),
            np.array(inventory.slots(words) + [NOBODY] * N_BLANKS),
            np.array([word.head - 1 if word.head else len(words) for word in words]),
            np.array([rules.get(_rule(*numbered), NOBODY) for numbered in enumerate(words, 1)]),
        )


class Batch:
    """The rows of some sentences, one after another."""

    def __init__(self, examples: Sequence[Example]) -> None:
        self.examples = examples = sorted(examples, key=lambda example: -len(example.heads))
        joined = Example(*map(np.concatenate, zip(*examples, strict=True)))
        self.neurons, self.counts, self.classes, self.rarity, self.tags, self.roles = joined[:6]
        self.waiting, self.demands, self.slots = joined.waiting, joined.demands, joined.slots
        self.fine_tags, self.has_vector = joined.fine_tags, joined.has_vector
        self.learned_neurons = self.neurons
        self.position = np.concatenate([np.arange(len(example.tags)) for example in examples])
        order = np.argsort(self.position, kind="stable")
        self.times = np.split(order, np.cumsum(np.bincount(self.position))[:-1])

    def disguise(self, n_inputs: int, strength: float, rng: np.random.Generator) -> None:
        """Let rare words pass for unknown ones, whose rare features excite neurons at random.

        A word keeps its pretrained vector, if it has one.
        """
        starts, sizes = spelling.regions(n_inputs)
        chances = strength / (strength + self.counts.astype(float))
        is_hidden = rng.random((len(chances), 1)) < chances
        rows, features = np.nonzero(is_hidden)
        self.learned_neurons = self.neurons.copy()
        self.learned_neurons[rows, features] = starts[features] + rng.integers(sizes[features])
        self.neurons = np.where(self.has_vector[:, None], self.neurons, self.learned_neurons)


def batches(examples: Iterable[Example], size: int) -> Iterator[Batch]:
    """Group sentences into batches of a little over ``size`` rows."""
    group, n_rows = [], 0
    for example in examples:
        group.append(example)
        n_rows += len(example.tags)
        if n_rows >= size:
            yield Batch(group)
            group, n_rows = [], 0
    if group:
        yield Batch(group)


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


def _waiting(words: Sequence[Word], roles: dict[str, int]) -> np.ndarray:
    """After each word: whether a subject waits for its head, the root is to come, and each role."""
    waiting = np.zeros((len(words) + N_BLANKS, 2 + len(roles)), np.float32)
    for index, word in enumerate(words):
        relation, span = word.deprel.partition(":")[0], slice(index, max(word.head - 1, 0))
        if word.head == 0:
            waiting[:index, 1] = 1
        if relation in _SUBJECTS:
            waiting[span, 0] = 1
        if relation in roles:
            waiting[span, 2 + roles[relation]] = 1
    # Whatever comes before the first verb may yet be its subject.
    verbs = [index for index, word in enumerate(words) if word.upos in _VERBS]
    waiting[: min(verbs, default=len(words)), 0] = 1
    return waiting


def _demands(words: Sequence[Word]) -> np.ndarray:
    """For each word: whether it is the first verb of a clause whose subject came before it."""
    demands = np.zeros((len(words) + N_BLANKS, 1), np.float32)
    waiting: set[int | None] = set()
    for number, word in enumerate(words, 1):
        relation = word.deprel.partition(":")[0]
        clause = word.head if relation in ("aux", "cop") else number
        if clause in waiting and word.upos in _VERBS:
            demands[number - 1] = 1
            waiting.remove(clause)
        if relation in _SUBJECTS:
            waiting.add(word.head)
    return demands


def _features(form: str) -> list[int]:
    return spelling.spell(form, 2**40).tolist()  # so many neurons that no two features share one


def _by_count(counts: Counter) -> list:
    return [name for name, _ in counts.most_common()]


def _numbers(names: list) -> dict:
    return {name: index for index, name in enumerate(names)}
