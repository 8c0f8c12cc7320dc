"""Scenario files: reading, overriding and checking them."""
