"""Aircraft that run elsewhere, in real time, and who has their controls."""
