"""The denoiser's compiled loops. Their callers, one folder up, own and pad every array."""
