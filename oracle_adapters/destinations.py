"""Where the server may connect to."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

from oracle_adapters.errors import Refused

_METADATA_SERVICES = (ip_network("fd00:ec2::/32"), ip_network("100.100.100.200/32"))
"""Clouds hand out credentials at link-local addresses, and at these."""

_NAT64 = ip_network("64:ff9b::/96")


def check_destination(host: str, address: str | None, allowed: Sequence[str]) -> None:
    """Refuses link-local addresses and, if `allowed` has entries, whatever none of them matches.

    An entry is a host name, which may hold `*`, or an address or network. Without an `address`,
    a name is refused only if no address that it could resolve to would be allowed.
    """
    ip = _parsed(address or host)
    if ip and (ip.is_link_local or any(ip in network for network in _METADATA_SERVICES)):
        raise Refused(f"{host} is a link-local or cloud metadata address, which Roundwise never calls")
    if allowed and not any(_matches(entry, host, ip) for entry in allowed):
        raise Refused(f"{host} is not in this server's ROUNDWISE_ALLOWED_HOSTS")


def _parsed(text: str) -> IPv4Address | IPv6Address | None:
    try:
        ip = ip_address(text)
    except ValueError:
        return None
    if isinstance(ip, IPv6Address) and (ip.ipv4_mapped or ip in _NAT64):
        return IPv4Address(ip.packed[-4:])
    return ip


def _matches(entry: str, host: str, ip: IPv4Address | IPv6Address | None) -> bool:
    try:
        network = ip_network(entry, strict=False)
    except ValueError:
        return fnmatchcase(host.lower().rstrip("."), entry.lower())
    return ip is None or ip in network
