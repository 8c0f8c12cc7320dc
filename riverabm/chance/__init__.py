"""Random numbers that depend on who draws and when, but not on the order of drawing."""
