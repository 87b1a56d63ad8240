"""Reading and checking what users configure."""
