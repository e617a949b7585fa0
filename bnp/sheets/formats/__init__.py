"""Readers, writers and drawings of two-dimensional instances and plans."""
