"""A lab's own table, which is the last resort because its columns have to be guessed."""
