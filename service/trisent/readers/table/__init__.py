"""Step 5: checks each tweet and adds it to the tweet table. Start at `collector`."""
