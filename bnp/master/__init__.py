"""The master problem: its rows, its column generation and its SCIP model."""
