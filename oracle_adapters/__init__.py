"""Whatever scores a set: one module or package for each kind of oracle."""
