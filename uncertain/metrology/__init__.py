"""A laboratory's tasks: budgets, validation, correlation, fits and Bayesian updates."""
