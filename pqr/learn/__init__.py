"""Learning the performance predictor from judged topics."""
