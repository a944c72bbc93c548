"""What tweets are about: keywords that find them, and the themes of a whole file.

`keywords.py` matches, and `selection.py` chooses tweets and subjects with it. For themes, start at
`finding.py`.
"""
