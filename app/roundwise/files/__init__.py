"""The files that users bring and take away. `tables` reads every format, and `writing` writes every format.

What a file marks is believed. What has to be guessed is said in a note, and what is too doubtful to guess is refused,
with the row and the option that settles it.
"""
