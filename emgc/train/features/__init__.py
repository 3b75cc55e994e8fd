"""Each feature: its name, its float definition, and its lowering onto ops."""
