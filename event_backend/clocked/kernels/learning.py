"""The kernel of the learning rules."""

from event_backend.clocked.kernels import Rule
from event_backend.clocked.kernels.lanes import Pointer, at, inner


@inner
def learn(memory: Pointer, op: Pointer) -> None:
    """``delta[i, j] = hebbian[i] · pre[j] + forgetting[i] · weights[i, j]``, as the rule has it."""
    rule, n_rows, n_columns, rate = op[1], op[2], op[3], memory[op[4]]
    pre, post, third = at(memory, op[6]), at(memory, op[7]), at(memory, op[8])
    for i in range(n_rows):
        delta, weights = at(memory, op[5] + i * n_columns), at(memory, op[9] + i * n_columns)
        hebbian, forgetting = rate * post[i], 0.0
        if rule == Rule.BCM:
            hebbian *= post[i] - third[i]
        elif rule == Rule.OJA:
            forgetting = -third[0] * hebbian * post[i]
        elif rule == Rule.VOJA:
            forgetting = -hebbian * memory[op[10]]
            hebbian = -forgetting * third[i]
        if forgetting == 0.0:
            for j in range(n_columns):
                delta[j] = hebbian * pre[j]
        else:
            for j in range(n_columns):
                delta[j] = hebbian * pre[j] + forgetting * weights[j]
