"""A multivariate sift in two steps: `knots` finds each direction's envelopes, and `mean` adds them up."""
