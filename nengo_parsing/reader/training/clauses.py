"""Joins a treebank's clauses and phrases into new sentences, whose main verb comes late.

Writers avoid sentences that mislead, so a treebank has too few from which to learn to revise. The
parts are found by their universal relations alone, and a language that lacks one gets none of it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from nengo_parsing.inputs.treebanks import Word
from nengo_parsing.reader.training.phrases import (
    Node,
    Pool,
    bare_noun_phrase,
    complements,
    tree_of,
    words_of,
)

RELATIVE_OPENING = ("nsubj:pass", "aux:pass")  # who was
_BEFORE_A_VERB = ("aux", "cop", "advmod")
_MAX_PREDICATE, _MAX_PHRASE, _MAX_NOUN_PHRASE = 12, 8, 6  # words
_LINKED = 0.3  # the chance that a comma, a *that* or a *who was* marks the joint


class Joiner:
    """Puts a clause before a clause or after a verb, or a participle's phrase after a subject."""

    def __init__(self, sentences: Sequence[Sequence[Word]]) -> None:
        roots = [root for words in sentences if (root := tree_of(words))]
        nodes = [node for root in roots for node in root.nodes()]
        self._find_clauses(nodes)
        self._find_nouns(nodes)
        self._find_links(nodes)
        self._find_participles(nodes)
        ends = (root.after[-1] for root in roots if root.after)
        self._stops = Pool((n for n in ends if n.relation == "punct" and n.size() == 1), id)
        self._has_capitals = 2 * sum(s[0].form[:1].isupper() for s in sentences) > len(sentences)
        ways = [
            (self._fronted, self._openers),
            (self._embedded, self._reports),
            *[(self._modified, self._participles)] * 2,  # which has more kinds
            *[(self._plain, self._participles and self._ambiguous)] * 3,
        ]
        self._ways = [way for way, parts in ways if parts and self._clauses and self._nouns]

    def __bool__(self) -> bool:
        return bool(self._ways)

    def sentence(self, rng: np.random.Generator) -> list[Word]:
        """Return a new sentence with its tree."""
        root = self._ways[rng.integers(len(self._ways))](rng).named("root")
        if self._stops:
            root = root._replace(after=(*root.after, self._stops.draw(rng)))
        words = words_of(root)
        if self._has_capitals:
            words[0] = words[0]._replace(form=words[0].form[:1].upper() + words[0].form[1:])
        return words

    def _fronted(self, rng: np.random.Generator) -> Node:
        first, main = self._clause(rng), self._clause(rng)
        if first.word.upos == "VERB" and rng.random() < 0.7:  # its verb is used without an object
            first = first._replace(after=())
        first = first._replace(before=(self._openers.draw(rng), *first.before)).named("advcl")
        if self._commas and rng.random() < _LINKED:
            first = first._replace(after=(*first.after, self._commas.draw(rng)))
        return main._replace(before=(first, *main.before))

    def _embedded(self, rng: np.random.Generator) -> Node:
        report = self._with_subject(self._reports.draw(rng), rng)
        clause = self._clause(rng).named("ccomp")
        if self._marks and rng.random() < _LINKED:
            clause = clause._replace(before=(self._marks.draw(rng), *clause.before))
        return report._replace(after=(clause,))

    def _modified(self, rng: np.random.Generator) -> Node:
        main = self._clause(rng, nouns=1)
        subject, phrase = main.before[0], self._participle(rng).named("acl")
        openings = self._openings.get(subject.word.xpos)
        if openings and phrase.word.form in self._passive_forms and rng.random() < _LINKED:
            opening = openings.draw(rng).before[:2]
            phrase = phrase._replace(before=(*opening, *phrase.before)).named("acl:relcl")
        return main._replace(before=(subject._replace(after=(phrase,)), *main.before[1:]))

    def _plain(self, rng: np.random.Generator) -> Node:
        """Begin as `_modified` does, with no late verb, or the rare reading becomes the first."""
        clause, phrase = self._ambiguous.draw(rng), self._participle(rng)
        has_agent = any(child.word.deprel == "obl:agent" for child in phrase.after)
        if phrase.word.form in self._finite and not has_agent:
            clause = Node(self._finite[phrase.word.form], clause.before[:1], phrase.after)
        elif phrase.has("obj"):
            clause = clause._replace(after=phrase.after) if clause.has("obj") else clause
        return self._with_subject(clause, rng, 1)

    def _participle(self, rng: np.random.Generator) -> Node:
        if self._with_objects and rng.random() < 0.5:
            rest, thing = self._with_objects.draw(rng).after[1:], self._noun_phrase(rng)
            verb = (self._givers if rng.random() < 0.4 else self._passives).draw(rng)
            return Node(verb.word, (), (thing.named("obj"), *rest))
        return self._participles.draw(rng)

    def _clause(self, rng: np.random.Generator, nouns: float = 0.85) -> Node:
        """Half of the clauses have a verb that could also be a participle."""
        pool = self._ambiguous if self._ambiguous and rng.random() < 0.5 else self._clauses
        return self._with_subject(pool.draw(rng), rng, nouns)

    def _with_subject(self, clause: Node, rng: np.random.Generator, nouns: float = 0.85) -> Node:
        """With the chance ``nouns``, give a clause a new subject, of a kind that its verb takes."""
        if rng.random() >= nouns:
            return clause
        kinds = self._subjects.get(_agreement(clause))
        subject = self._noun_phrase(rng, kinds[rng.integers(len(kinds))] if kinds else None)
        return clause._replace(
            before=(subject.named(clause.before[0].word.deprel), *clause.before[1:])
        )

    def _noun_phrase(self, rng: np.random.Generator, kind: str | None = None) -> Node:
        return self._nouns_by_kind.get(kind, self._nouns).draw(rng)

    def _find_clauses(self, nodes: list[Node]) -> None:
        clauses = [(node, clause) for node in nodes if (clause := _bare_clause(node))]
        self._passive_forms = {n.word.form for n in nodes if n.has("aux:pass")}
        whole = [c for node, c in clauses if not node.has("ccomp") and c.size() <= _MAX_PREDICATE]
        self._clauses = Pool(whole)
        self._ambiguous = Pool(
            c for c in whole if not c.has("aux", "aux:pass") and c.word.form in self._passive_forms
        )
        active = (n for n in nodes if n.has("nsubj") and not n.has("aux", "aux:pass", "cop"))
        self._finite = {node.word.form: node.word for node in active if node.word.upos == "VERB"}
        self._reports = Pool(
            clause
            for node, clause in clauses
            if node.word.upos == "VERB" and node.after and node.after[0].relation == "ccomp"
        )
        self._subjects = defaultdict(list)
        for _, clause in clauses:
            if clause.before[0].word.upos == "NOUN":
                self._subjects[_agreement(clause)].append(clause.before[0].word.xpos)

    def _find_nouns(self, nodes: list[Node]) -> None:
        phrases = [
            phrase
            for node in nodes
            if node.word.upos == "NOUN" and node.relation in ("nsubj", "obj", "obl")
            if 1 < (phrase := bare_noun_phrase(node)).size() <= _MAX_NOUN_PHRASE
        ]
        self._nouns = Pool(phrases)
        self._nouns_by_kind: dict[str | None, Pool] = {
            kind: Pool(phrase for phrase in phrases if phrase.word.xpos == kind)
            for kind in {phrase.word.xpos for phrase in phrases}
        }

    def _find_links(self, nodes: list[Node]) -> None:
        def first_words(clauses: Iterable[Node], relations: Sequence[str]) -> Iterator[Node]:
            for first, second, *_ in (c.before for c in clauses if len(c.before) > 1):
                if first.relation in relations and first.size() == 1 and second.relation == "nsubj":
                    yield first

        fronted = [child for node in nodes for child in node.before if child.relation == "advcl"]
        self._openers = Pool(first_words(fronted, ("mark", "advmod")))
        self._marks = Pool(first_words((n for n in nodes if n.relation == "ccomp"), ["mark"]), id)
        self._commas = Pool((n for n in nodes if n.word.form == "," and n.size() == 1), id)
        openings = defaultdict(list)
        for node in nodes:
            for clause in node.after:
                opening = tuple(child.word.deprel for child in clause.before[:2])
                is_passive = clause.word.deprel == "acl:relcl" and opening == RELATIVE_OPENING
                if is_passive and clause.before[0].word.upos == "PRON":
                    openings[node.word.xpos].append(clause)
        self._openings = {
            kind: Pool(clauses, lambda clause: tuple(n.word.form for n in clause.before[:2]))
            for kind, clauses in openings.items()
        }

    def _find_participles(self, nodes: list[Node]) -> None:
        verbs = [node for node in nodes if node.word.upos == "VERB"]
        passives = [node for node in verbs if node.has("aux:pass")]
        reduced = [c for n in nodes for c in n.after if c.word.deprel == "acl" and not c.before]
        phrases = (Node(n.word, (), complements(n)) for n in (*passives, *reduced))
        self._participles = Pool(
            p for p in phrases if p.word.upos == "VERB" and 1 < p.size() <= _MAX_PHRASE
        )
        # A verb with two objects keeps one in the passive. A treebank has few such verbs, so any
        # may stand in, but for those after which a noun would begin a clause.
        giving = [node for node in verbs if node.has("iobj") and node.has("obj")]
        reporting = {n.word.form for n in verbs if n.has("ccomp") and not n.has("iobj")}
        self._passives = Pool(node for node in passives if node.word.form not in reporting)
        forms = {node.word.form for node in verbs if node.has("iobj")}
        forms |= {node.word.form for node in passives if node.has("obj")}
        self._givers = Pool(n for n in passives if n.word.form in forms) or self._passives
        kept = (Node(n.word, (), complements(n)[1:]) for n in giving if self._passives)
        self._with_objects = Pool(
            p for p in kept if p.after and p.after[0].relation == "obj" and p.size() <= _MAX_PHRASE
        )


def _bare_clause(node: Node) -> Node | None:
    """Return a clause from its subject to its last complement, if it can stand alone."""
    relations = [child.relation for child in node.before]
    if node.relation not in ("root", "ccomp", "advcl", "parataxis") or "nsubj" not in relations:
        return None
    start = relations.index("nsubj")
    is_verbal = node.word.upos == "VERB" or "cop" in relations
    is_plain = set(relations[start + 1 :]) <= set(_BEFORE_A_VERB)
    if not (is_verbal and is_plain) or {"aux", "cop", "obj", "ccomp"} & set(relations[:start]):
        return None
    return Node(node.word, node.before[start:], complements(node))


def _agreement(clause: Node) -> str:
    """What a subject must agree with: the first auxiliary, or else the form class of the verb."""
    auxiliaries = (child.word.form for child in clause.before if child.relation in ("aux", "cop"))
    return next(auxiliaries, clause.word.xpos)
