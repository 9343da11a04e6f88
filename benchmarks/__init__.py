"""The benchmark suite. See docs/benchmarks.md, or ``python -m benchmarks --help``."""
