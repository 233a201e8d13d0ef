"""What every node shares: parameters, topics, diagnostics and the executor."""
