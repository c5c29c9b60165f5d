"""The page of `basestock serve`. It parses and presents, and decides nothing."""
