"""Format cutting from rolls (Kallrath, Rebennack, Kallrath and Kusche 2014, section 4)."""
