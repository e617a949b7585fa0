"""Branch-and-cut over enumerated columns, priced by inspection."""
