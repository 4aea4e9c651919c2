"""What a run depends on: the user's code, and the files and variables that it reads."""
