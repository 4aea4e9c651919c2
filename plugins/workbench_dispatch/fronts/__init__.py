"""Computes the reference fronts of cost against emission."""
