"""A laboratory's tasks: budgets, validation, correlation and Bayesian updates."""
