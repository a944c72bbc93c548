"""Asks a language model about posts, through an OpenAI-compatible endpoint. Start at `asker`.

`prompts` says what is asked, `client` speaks the protocol, `cache` keeps the answers, and `tally`
counts what they cost. Which posts are asked about is decided in `engine.llm_budget`.
"""
