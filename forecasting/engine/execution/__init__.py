"""Where the work runs: the Dask cluster and its tasks."""
