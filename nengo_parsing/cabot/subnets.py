"""Table 1 of Huyck 2009."""

from custom_neurons import FLIF, FastBind
from nengo_parsing.binding.circuits.circuit import FEATURE

# Decay, fatigue, recovery and the paper's number of neurons. The threshold is 4 throughout.
TABLE_1 = {
    "Input": (1.5, 0, 0, 3000),
    "Noun Access": (2.0, 0.8, 0.8, 1800),
    "Verb Access": (2.0, 0.8, 0.8, 900),
    "Other Access": (2.0, 0.8, 0.8, 900),
    "Next Word": (12.0, 0, 0, 200),
    "Bar One": (1.5, 0.8, 0.8, 200),
    "Rule One": (2.0, 0.5, 0.4, 1200),
    "Noun Semantics": (2.0, 0.8, 0.8, 10200),
    "Verb Semantics": (2.0, 0.8, 0.8, 5400),
    "Noun Instance": (1.5, 0.01, 0.011, 2000),
    "Verb Instance": (1.5, 0.01, 0.011, 1000),
    "Counter": (2.0, 0, 0, 600),
    "Rule Two": (1.2, 0.5, 0.45, 1800),
    "PP to NP": (1.25, 0, 0, 400),
    "PP to VP": (1.25, 0, 0, 400),
}
SUBNETS = {name: FLIF(4.0, *row[:3]) for name, row in TABLE_1.items()}
RULE_SUBNETS = ("Rule One", "Rule Two")
PREFERENCE_SUBNETS = ("PP to NP", "PP to VP")
ASSEMBLY = 100

# A binding takes two co-firings, which is 40 ms, and is gone after 100 s.
STP = FastBind(learning_rate=0.5, decay=0.0001)


def share(subnet: str, parts: int) -> int:
    """The size of each of ``parts`` assemblies that together fill a subnet of Table 1."""
    return FEATURE * max(1, round(TABLE_1[subnet][3] / max(parts, 1) / FEATURE))
