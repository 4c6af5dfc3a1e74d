"""The experiments. Every `Experiment` in a module here is listed by ``reproduce``."""
