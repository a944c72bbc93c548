"""What tweets are about: keywords that find them, and the themes of a whole file."""
