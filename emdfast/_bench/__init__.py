"""Timing emdfast beside other libraries, for ``emdfast bench`` and for the project's own benchmarks."""
