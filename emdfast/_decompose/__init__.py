"""The decompositions: checks and bookkeeping around the compiled engine."""
