"""The probability of a sentence, and the surprisal of each of its words."""
