"""Bundled scenarios, species and small data tables."""
