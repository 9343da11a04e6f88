"""Statistics of partitions: metrics, tests, orders, votes and expected edges."""
