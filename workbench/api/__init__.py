"""The public calls. Each puts the rooms below it together."""
