"""The compiled side of the clocked engine. Importing this package alone loads no kernel.

A program is a table with a row for each instruction: an `Opcode`, its operands, and its owner. Most
operands are addresses, which count words of eight bytes from the start of the process's memory.
"""

from enum import IntEnum

LANES = 8
"""The number of values that a kernel handles at once."""

GRAIN = 16
"""Threads divide a target among them in multiples of this."""

ROW = 16
"""The length of an instruction. Its last word is its owner."""

OWNERS = 64
"""An owner is a number below this, of which each thread has a range, or else it is `SHARED`."""

SHARED = -1
"""The owner of an instruction of which each thread does a part."""

ABSENT = -1
"""The address of an optional operand that is not there."""

Part = tuple[int, int]
"""Which part of an instruction to do, and of how many."""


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
    LEAST_SQUARES = 14
    STDP = 15
    TRIANGLE = 16
    REMEMBER = 17
    EACH_SYNAPSE = 18
    CONVOLVE = 19
    FEED = 20
    ZERO = 21
    FIND_NAN = 22
    MEET = 23
    POTTS_UNITS = 24
    POTTS_SENDERS = 25
    POTTS_COUNTS = 26
    POTTS_BLOCKS = 27
    POTTS_PATTERNS = 28
    POTTS_OWN_BLOCKS = 29
    POTTS_TILES = 30
    POTTS_OVERLAPS = 31
    ROUSE = 32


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
