"""K-staged guillotine cutting from several sheet sizes (Klocker 2019, chapter 5)."""
