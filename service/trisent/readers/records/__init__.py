"""Step 2: parts content into rows. Each format gives a `table.Table`, whose cells are text.

`delimited` reads CSV, `frames` typed tables, and `objects` JSON and dicts, in which `posts` finds
the posts. `platforms` first rewrites a platform's own payloads as canonical records.
"""
