"""The five things that a rule of the reader can do, and the reader's fixed limits.

A rule is a move and a relation. The moves are those of the arc-hybrid system (Kuhlmann,
Gómez-Rodríguez and Satta 2011), made non-monotonic (Honnibal, Goldberg and Johnson 2013): an arc
that one rule made, a later one may replace.
"""

# Put the new word on the stack, and take the next. With a relation, the word depends for now on
# the one below it, or is the root if there is none. The rule that takes it off has the last say.
SHIFT = 0
LEFT = 1  # the top of the stack depends on the new word
RIGHT = 2  # the top of the stack depends on the word below it
ROOT = 3  # the sentence is over, and the one word left is its root
# The new word takes the top's outermost left dependent from it, and the top depends on that word.
# The rule has the two relations, in this order, with a space between.
TAKE = 4

DEPTH = 16  # unfinished phrases that the stack holds
LAG = 2  # words that are seen after a word, before the rules take it
