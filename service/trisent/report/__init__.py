"""Results as one self-contained HTML page.

`from_tweets`, `from_file` and `from_service` each gather a subject's `findings.Findings`, and
`page` draws them. Start at `section`, which holds all that the templates show of one subject. It
builds on `headline`, which the terminal prints too.
Only drawing needs the `report` extra.
"""
