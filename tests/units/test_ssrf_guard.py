from ipaddress import ip_network

import pytest

from gatelatch_runtime.http.ssrf_guard import SsrfGuard

NOT_PUBLIC = ["127.0.0.1", "0.0.0.0", "10.1.2.3", "100.64.0.1", "169.254.1.1", "224.0.0.1", "::1", "fd00::1"]
WRAPPED = ["::ffff:10.1.2.3", "64:ff9b::a01:203", "2002:a01:203::1", "::10.1.2.3", "fe80::1%eth0"]


@pytest.mark.parametrize("ip", NOT_PUBLIC + WRAPPED)
def test_an_address_that_is_not_public_is_judged_so(ip):
    assert not SsrfGuard(()).allows(ip)


def test_public_addresses_and_those_that_the_operator_lists_are_allowed():
    guard = SsrfGuard([ip_network("10.1.0.0/16")])

    assert [guard.allows(ip) for ip in ("93.184.216.34", "2606:2800::1", "10.1.2.3", "10.2.0.1")] == [True] * 3 + [
        False
    ]
