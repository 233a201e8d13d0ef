"""`python -m pcac_autopilot` is `pcac`."""

from .cli import main

main()
