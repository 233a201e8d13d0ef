"""Reading bags, and what is made of them: metrics, reports, tables and replays."""
