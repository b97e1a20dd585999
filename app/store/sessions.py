"""Queries on the database's own sessions."""

from sqlalchemy import Connection, text

_SILENT_BLOCKERS = text(
    """
    SELECT pid, pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND usename = current_user
      AND application_name = current_setting('application_name')
      AND wait_event IN ('ClientRead', 'ClientWrite')
      AND state_change < clock_timestamp() - make_interval(secs => :seconds)
      AND pid IN (
        SELECT unnest(pg_blocking_pids(pid)) FROM pg_stat_activity WHERE wait_event_type = 'Lock')
    """
)


def end_silent_blockers(connection: Connection, seconds: float) -> list[int]:
    """Ends our own sessions that hold up another while the server waits to hear from them."""
    return [pid for pid, _ in connection.execute(_SILENT_BLOCKERS, {"seconds": seconds})]


def workers_alive(connection: Connection, seconds: float) -> bool:
    beating = (
        "SELECT 1 FROM procrastinate_workers WHERE last_heartbeat > now() - make_interval(secs "
        "=> :s)"
    )
    return connection.execute(text(beating), {"s": seconds}).first() is not None
