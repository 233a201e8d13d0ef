"""PCAC exactly as Richards, Paredes and Bernstein print it."""
