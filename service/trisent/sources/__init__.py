"""Collectors: from a platform's live feed to a file or to Kafka.

`source.py` says what a platform must give, and how to add one. `collector.py` runs the rest:
`selection.py` chooses the posts, `sinks.py` makes them safe, and only then does `state.py` save the
cursor.
"""
