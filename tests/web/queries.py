"""Counts the queries that a server in this process makes for a page."""

from sqlalchemy import Engine, event


def queries_for(operator, path):
    """Loads the page twice, since the first visit to a job also fills the cache of its items."""
    statements = []

    def note(connection, cursor, statement, *_):
        # The scheduler looks for duties all the while.
        if statement.startswith("SELECT") and "duties" not in statement:
            statements.append(statement)

    operator.get(path).raise_for_status()
    event.listen(Engine, "before_cursor_execute", note)
    try:
        operator.get(path).raise_for_status()
    finally:
        event.remove(Engine, "before_cursor_execute", note)
    return len(statements)
