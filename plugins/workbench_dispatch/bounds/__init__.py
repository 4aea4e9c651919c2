"""Proved lower bounds and best schedules, computed from a system's figures alone."""
