"""The inner loops: adaptive, the paper's, and the PID baseline."""
