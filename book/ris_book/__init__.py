"""What the chapters need that is not mathematics: figures, explorers, checks and tables."""
