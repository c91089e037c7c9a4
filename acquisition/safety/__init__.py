"""What keeps the sample safe, however a run ends."""
