"""The circuits that turn the reader's attachments into events: who did what to whom."""
