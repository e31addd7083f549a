"""``PyEMD.experimental``."""
