"""Questions to the reader: from a text or a table of items to the network's responses."""

from nengo_parsing.questions.answers import Answer, Answers, ask

__all__ = ["Answer", "Answers", "ask"]
