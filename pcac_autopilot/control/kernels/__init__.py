"""Compiled numerics that both PCACs share: linear algebra, RLS, F-test, canonical form, QP."""
