"""Process whole databases, on local cores or on Dask, in runs that can be resumed."""

from ._run import Report, run

__all__ = ["Report", "run"]
