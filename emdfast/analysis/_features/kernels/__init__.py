"""Compiled loops for the table of features. As in `emdfast._kernels`, callers own every buffer."""
