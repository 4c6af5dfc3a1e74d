"""The paper's circuit and its two grammars."""

from itertools import permutations, product

from spa_models.circuit import Circuit

PARSING_GRAMMAR = """\
S -> NP VP
NP -> N
VP -> V N
N -> 'dog' | 'cat'
V -> 'chase'
"""

# The paper lists VP -> V twice. We take one of the two for a misprint of NP -> N.
COMPLETION_GRAMMAR = """\
S -> NP VP | AUX NP VP
NP -> DET N | N
VP -> V | V NP
"""

_NOUNS = ("DOG", "CAT")
_RESTING_BIAS = -0.25  # keeps the errors of neurons from igniting a node that excites itself


def dog_chase_cat() -> Circuit:
    """The circuit of Fig. 1, with the four S nodes that the figure leaves out."""
    circuit = Circuit()
    for word in (*_NOUNS, "CHASE"):
        circuit.add(word)
    verb = circuit.add("V(CHASE)", "VERB * CHASE", bias=_RESTING_BIAS)
    circuit.excite("CHASE", verb)
    circuit.excite(verb, verb, 1.5)  # The verb waits for its object.
    for word in _NOUNS:
        _add_phrases(circuit, word, verb)
    for word, rival in permutations(_NOUNS):
        circuit.inhibit(f"NP({word})", f"NP({rival})", 1.5)
        circuit.inhibit(f"VP(CHASE,{word})", f"VP(CHASE,{rival})")
    for first, last in product(_NOUNS, repeat=2):
        # Convolution commutes, so the object is bound in twice to tell it from the subject.
        pointer = f"S * {first} * CHASE * {last} * {last}"
        sentence = circuit.add(f"S({first},CHASE,{last})", pointer)
        circuit.multiply(f"NP({first})", f"VP(CHASE,{last})", sentence)
    return circuit


def _add_phrases(circuit: Circuit, word: str, verb: str) -> None:
    noun = circuit.add(f"N({word})", f"NOUN * {word}")
    circuit.excite(word, noun)
    circuit.inhibit("CHASE", noun)  # The subject must fade before the verb can take it.
    subject = circuit.add(f"NP({word})", f"NP * NOUN * {word}", bias=_RESTING_BIAS)
    circuit.excite(noun, subject)
    circuit.excite(subject, subject, 2.2)
    circuit.inhibit(verb, subject, 0.5)  # The verb closes the subject's place.
    phrase = circuit.add(f"VP(CHASE,{word})", f"VP * CHASE * {word}", bias=_RESTING_BIAS)
    circuit.multiply(verb, noun, phrase, 1.3)
    circuit.inhibit("CHASE", phrase, 0.7)  # The object comes only after the verb.
    circuit.excite(phrase, phrase, 1.3)
