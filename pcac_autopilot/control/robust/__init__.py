"""PCAC for noisy plants: a CARIMA model, generalised predictive control and change detection."""
