"""The river: its reaches, cells and links."""
