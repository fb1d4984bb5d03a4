"""`uncertain audit`: run a script written for `uncertainties`, and find the ± that mislead."""
