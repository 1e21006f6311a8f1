import pytest

from roundwise.jobs.errors import CannotStart
from roundwise.store.database.urls import driver_url


@pytest.mark.parametrize(
    "url", ["mysql://host/name", "nonsense", "sqlite://", "sqlite:///:memory:", "postgresql://a:port,b/name"]
)
def test_a_url_that_cannot_keep_answers_is_refused(url):
    with pytest.raises(CannotStart, match="The database URL must"):
        driver_url(url)


def test_options_for_other_clients_are_dropped_and_the_rest_is_kept():
    url = driver_url("postgres://me.ref:a,b@pool.example:6543/db?sslmode=require&supa=base-pooler.x&pgbouncer=true")
    assert (url.username, url.password, url.host, url.port) == ("me.ref", "a,b", "pool.example", 6543)
    assert url.query == {"sslmode": "require"}


def test_of_several_hosts_the_one_that_can_be_written_is_taken():
    url = driver_url("postgresql://me:a,b@one.example:6000,[::1],two.example/db?sslmode=require")
    assert (url.password, url.host, url.database) == ("a,b", None, "db")
    assert url.query == {
        "host": "one.example,::1,two.example",
        "port": "6000,5432,5432",
        "target_session_attrs": "read-write",
        "sslmode": "require",
    }
