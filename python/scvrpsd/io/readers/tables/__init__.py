"""From cells to meaning: headings, customers, histories, and doubts about them."""
