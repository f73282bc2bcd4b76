"""The best chain of moments that ends at each sample, by dynamic programming."""

import numpy as np

from sleepspin.kernels.jit import kernel


@kernel
def link_chains(totals: np.ndarray, costs: np.ndarray, longest: int) -> np.ndarray:
    """Add to `totals[longest + n]` the largest `totals[n + link] - costs[link]`, in order, and return each link."""
    links = np.zeros(len(totals) - longest, np.int64)
    for n in range(len(links)):
        earlier, best = totals[n : n + len(costs)], -np.inf
        for link in range(len(costs)):
            if earlier[link] - costs[link] > best:
                best, links[n] = earlier[link] - costs[link], link
        totals[longest + n] += best
    return links
