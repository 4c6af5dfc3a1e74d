"""How a word's probability depends on other words: pair counts and the language models."""
