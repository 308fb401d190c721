"""Samples to the estimators that take them: the same routing for `run` and for the workers."""
