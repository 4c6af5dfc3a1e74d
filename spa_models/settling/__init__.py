"""A parser that is one recurrent matrix over one vector, and settles on the tree."""
