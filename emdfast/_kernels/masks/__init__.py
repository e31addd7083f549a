"""Choosing and making the masks of masked EMD."""
