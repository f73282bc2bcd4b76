"""The best chain of moments that ends at each sample, by dynamic programming."""

import numpy as np

from sleepspin.kernels.jit import kernel


@kernel
def link_chains(totals: np.ndarray, costs: np.ndarray, longest: int) -> np.ndarray:
    """Add to `totals[longest + n]` the largest `totals[n + link] - costs[link]`, in order, and return each link."""
    links = np.zeros(len(totals) - longest, np.int64)
    # Samples closer than the shortest link do not depend on each other, so they are done together, as vectors.
    best = np.empty(longest - len(costs) + 1)
    for first in range(0, len(links), len(best)):
        chosen = links[first : first + len(best)]
        best[:] = -np.inf
        for link, cost in enumerate(costs):
            earlier = totals[first + link :]
            for n in range(len(chosen)):
                better = earlier[n] - cost > best[n]
                best[n], chosen[n] = earlier[n] - cost if better else best[n], link if better else chosen[n]
        for n in range(len(chosen)):
            totals[longest + first + n] += best[n]
    return links
