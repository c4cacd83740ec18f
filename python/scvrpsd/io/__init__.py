"""Reading instances and tours from files, and writing plans to them."""
