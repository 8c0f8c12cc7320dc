"""Processes of life history."""
