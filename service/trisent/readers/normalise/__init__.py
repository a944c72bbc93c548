"""Step 4: gives the chosen columns their standard form.

`roles` does what one row can tell. `conversion` then applies what only the whole table can: of its
`times`, its `identities` and the `escapes` in its texts.
"""
