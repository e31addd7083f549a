"""Choosing the masks of masked EMD, and adding them to signals."""
