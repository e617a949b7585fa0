"""Solving a stage through plain parts, for which the compiled searches exist."""
