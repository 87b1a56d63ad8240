"""What the product writes and says: files, folders, plots, reports and words."""
