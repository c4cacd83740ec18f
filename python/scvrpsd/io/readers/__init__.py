"""From files to instances and tours."""
