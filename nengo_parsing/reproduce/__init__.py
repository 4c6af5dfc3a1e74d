"""Published figures beside ours."""

from nengo_parsing.reproduce.runner import Report, experiments, reproduce

__all__ = ["Report", "experiments", "reproduce"]
