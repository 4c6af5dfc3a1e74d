"""One module for each command, with ``register(app)``. Each imports its model only when run."""
