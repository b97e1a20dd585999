"""Starting, supervising and looking after an installation."""
