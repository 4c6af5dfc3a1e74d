"""The compiled side of the clocked engine. Importing this package alone loads no kernel.

A program is a table with a row for each instruction: an `Opcode`, then its operands. Most operands
are addresses in ``memory``, which holds every signal and weight, or in the integers ``indices``.
"""

from enum import IntEnum

LANES = 8
"""The number of values that a kernel handles at once."""

ROW = 12
"""The length of an instruction."""

ABSENT = -1
"""The address of an optional operand that is not there."""


class Opcode(IntEnum):
    """What an instruction does. Its kernel lists the operands."""

    BEGIN = 0
    TERMS = 1
    SCALE = 2
    MULTIPLY = 3
    COLUMNS = 4
    ROWS = 5
    SPIKE_ROWS = 6
    SPARSE = 7
    LOWPASS = 8
    LOWPASS_TERMS = 9
    STATE_SPACE = 10
    POPULATION = 11
    NEURONS = 12
    LEARN = 13


class Cell(IntEnum):
    """The neuron models of `Opcode.NEURONS`."""

    LIF = 0
    LIF_RATE = 1
    RECTIFIED = 2
    REGULAR = 3
    SIGMOID = 4
    TANH = 5
    IZHIKEVICH = 6
    POISSON = 7
    STOCHASTIC = 8


class Rule(IntEnum):
    """The learning rules of `Opcode.LEARN`."""

    PES = 0
    BCM = 1
    OJA = 2
    VOJA = 3
