"""Turns files, frames and Kafka messages into the tweet table, with a reason for each loss.

Every row goes one way, with a folder for each step:

    opening -> records -> fields -> normalise -> table

`inputs` takes a file through the first two steps, and `pipeline.read_table` through the rest.
Programs call `files.read_files`, `rows.from_rows` or `messages.parse_messages`.
"""
