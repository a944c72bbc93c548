"""Step 3: chooses the column that serves as each field of a tweet. Start at `choice`."""
