"""`python -m experiments.benchmark` measures the figures in docs/benchmarks.md."""
