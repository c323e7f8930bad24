"""Many fits: `monte_carlo`, `summarize` and `fit_many`, on a parallel runner with a cache."""
