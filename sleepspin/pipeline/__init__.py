"""From a file to a result: the epoch plan, the pool, one night, a batch."""
