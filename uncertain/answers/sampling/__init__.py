"""Monte Carlo: the points, and the moments and quantiles of a model on them."""
