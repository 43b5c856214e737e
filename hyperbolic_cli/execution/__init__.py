"""Mapping a function over chunks of work, in this process or on Dask, within limits."""
