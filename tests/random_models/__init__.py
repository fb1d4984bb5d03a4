"""Random models, set against an oracle. `python -m random_models 5000` in tests/ runs many."""
