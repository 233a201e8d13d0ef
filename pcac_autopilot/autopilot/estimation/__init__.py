"""From raw samples to a state to fly on: screening and complementary filters."""
