"""Tasks of a few epochs, and who runs them: this process, a pool or a Dask cluster."""
