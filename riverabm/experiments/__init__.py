"""Runs of many models: options, replicates, and experiments over them."""
