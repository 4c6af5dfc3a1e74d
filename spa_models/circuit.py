"""Nodes and their connections, declared apart from the way in which they are run."""

from collections.abc import Iterable

import numpy as np
import scipy.sparse
from nengo.exceptions import ValidationError

from spa_models.pointers import pointer_keys


def activation(drive: np.ndarray) -> np.ndarray:
    """A node is silent up to a drive of 1/4, and saturates at 3/4."""
    return np.clip(2 * drive - 0.5, 0, 1)


class Circuit:
    """A network of nodes with excitatory, inhibitory and multiplicative connections (Fig. 1).

    A node's activity follows ``tau da/dt = -a + activation(drive) + input``. Its drive is the sum
    of its bias, its weighted sources, and the weighted products of its pairs of sources.

    Attributes
    ----------
    pointers
        For each node, the expression for its semantic pointer.
    """

    def __init__(self) -> None:
        self.pointers: dict[str, str] = {}
        self._index: dict[str, int] = {}
        self._biases: list[float] = []
        self._links: list[tuple[int, int, float]] = []
        self._products: list[tuple[int, int, int, float]] = []

    def __len__(self) -> int:
        return len(self._index)

    @property
    def names(self) -> list[str]:
        """The nodes, in the order in which they were added."""
        return list(self._index)

    def add(self, name: str, pointer: str | None = None, bias: float = 0.0) -> str:
        """Add a node, and return its name. ``pointer`` is an expression such as ``NOUN * DOG``."""
        if name in self._index:
            raise ValidationError(f"There is already a node {name!r}", "name")
        self.pointers[name] = pointer or pointer_keys([name])[0]
        self._index[name] = len(self._index)
        self._biases.append(bias)
        return name

    def excite(self, source: str, target: str, weight: float = 1.0) -> None:
        """Drive ``target`` in proportion to the activity of ``source``."""
        self._links.append((self.index(target), self.index(source), weight))

    def inhibit(self, source: str, target: str, weight: float = 1.0) -> None:
        """Suppress ``target`` in proportion to the activity of ``source``."""
        self.excite(source, target, -weight)

    def multiply(self, first: str, second: str, target: str, weight: float = 1.0) -> None:
        """Drive ``target`` in proportion to the product of two activities."""
        self._products.append((self.index(target), self.index(first), self.index(second), weight))

    def index(self, name: str) -> int:
        """A node's place in arrays of activities."""
        if name not in self._index:
            raise ValidationError(f"There is no node {name!r}; add it first", "name")
        return self._index[name]

    def indices(self, names: Iterable[str]) -> list[int]:
        """The places of several nodes."""
        return [self.index(name) for name in names]

    def equations(self) -> "Equations":
        """The circuit as it now stands, in arrays."""
        return Equations(self._biases, self._links, self._products)


class Equations:
    """A circuit's arrays. Calling it gives the activities that the nodes are driven towards."""

    def __init__(self, biases: list[float], links: list[tuple], products: list[tuple]) -> None:
        size = len(biases)
        self.biases = np.array(biases)
        target, source, weight = np.reshape(links, (-1, 3)).T
        places = target.astype(int), source.astype(int)
        self.weights = scipy.sparse.csr_array((weight, places), shape=(size, size))
        table = np.reshape(products, (-1, 4))
        self.targets, self.firsts, self.seconds = table[:, :3].T.astype(int)
        self.product_weights = table[:, 3]

    def __call__(self, activities: np.ndarray) -> np.ndarray:
        levels = np.clip(activities, 0, 1)
        products = self.product_weights * levels[self.firsts] * levels[self.seconds]
        gated = np.bincount(self.targets, products, minlength=len(levels))
        return activation(self.biases + self.weights @ levels + gated)

    def sensitivities(self) -> np.ndarray:
        """How each node's drive (rows) depends on each activity, with all of them at 1/2."""
        slopes = self.weights.toarray()
        for sources in (self.firsts, self.seconds):
            np.add.at(slopes, (self.targets, sources), self.product_weights / 2)
        return slopes
