"""The share of a river's fish that a canal takes, from yearly rescue counts (Korman 2024)."""
