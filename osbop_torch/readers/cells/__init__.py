"""From rows of text to a table with a header, and what its cells and headers say."""
