"""What ``import PyEMD`` finds in a worker whose parent has called `install`. The call replaces this module."""

from emdfast.compat import install

install()
