"""What readers and writers share: paths, errors that name a place, and agreed spellings."""
