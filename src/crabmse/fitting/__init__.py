"""Statistics of a user's own tables: stock-recruit fits and observers' pot samples."""
