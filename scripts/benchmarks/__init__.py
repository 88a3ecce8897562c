"""The parts and helpers of the benchmark scripts."""
