"""The order of the work in a step."""

from collections import Counter, deque
from collections.abc import Iterable
from typing import Any

from nengo.utils.graphs import toposort
from nengo.utils.simulator import operator_dependency_graph

from event_backend.clocked.filters import Filter
from event_backend.clocked.linear import Linear
from event_backend.clocked.task import Task


def schedule(work: Iterable[Any]) -> list[Any]:
    """An order that respects Nengo's dependencies, with long runs of one kind of work.

    Small tasks in a row become one instruction, and compiled tasks in a row become one call.
    """
    followers = operator_dependency_graph(list(work))
    waits_for = Counter(item for items in followers.values() for item in items)
    ready: list[deque] = [deque() for _ in range(4)]
    for item in followers:
        if not waits_for[item]:
            ready[_urgency(item)].append(item)
    order = []
    while queue := next((queue for queue in ready if queue), None):
        while queue:
            order.append(queue.popleft())
            for item in followers[order[-1]]:
                waits_for[item] -= 1
                if not waits_for[item]:
                    ready[_urgency(item)].append(item)
    if len(order) < len(followers):
        toposort(followers)  # raises Nengo's error about cycles
    return order


def _urgency(item: Any) -> int:
    if not isinstance(item, Task):
        return 3
    if isinstance(item, Filter):
        return 2
    return 1 if isinstance(item, Linear) and item.is_terms else 0
