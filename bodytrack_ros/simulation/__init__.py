"""A simulated camera in a room with people, for the demo, the tests and the benchmarks."""
