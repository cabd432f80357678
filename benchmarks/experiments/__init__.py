"""The five papers' experiments on the project's own simulation: python -m benchmarks.experiments"""
