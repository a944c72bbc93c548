"""Step 1: undoes archives, compression and encodings, within limits on what they unpack to."""
