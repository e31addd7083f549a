"""Multivariate EMD: the public function, the directions, and the driver of its kernels."""
