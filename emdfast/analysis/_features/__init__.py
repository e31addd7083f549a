"""The table of measures of IMFs, for models."""
