"""One search, and its goal: the best point, or a front."""
