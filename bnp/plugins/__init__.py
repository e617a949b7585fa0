"""What researchers extend: protocols, the checks of their contracts, events and loading."""
