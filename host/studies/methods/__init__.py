"""The methods study."""
