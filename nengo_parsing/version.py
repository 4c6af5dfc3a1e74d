"""The release. It stands in the source because an editable install's metadata go stale."""

__version__ = "0.2.0"
