"""Benchmark functions from their libraries: BBOB, CEC 2017 and CEC 2022."""
