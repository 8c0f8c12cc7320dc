"""Fish: columns, the verbs on them, the ledger, and their face as Mesa agents."""
