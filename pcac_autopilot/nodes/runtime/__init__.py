"""What every node shares: its process, parameters, topics, diagnostics and executor."""
