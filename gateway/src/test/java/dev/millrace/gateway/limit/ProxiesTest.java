package dev.millrace.gateway.limit;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.access.Network;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ProxiesTest {
    private static final List<Network> TRUSTED = List.of(Network.require("10.0.0.0/8"), Network.require("::1"));

    /** A semicolon parts two headers. */
    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "192.0.2.1       | 198.51.100.1                        | 192.0.2.1",
                "10.0.0.1        | 198.51.100.1                        | 198.51.100.1",
                "::ffff:10.0.0.1 | 203.0.113.9, 198.51.100.1, 10.0.0.2 | 198.51.100.1",
                "10.0.0.1        | 203.0.113.9; 198.51.100.1           | 198.51.100.1",
                "::1             | ::ffff:198.51.100.1                 | 198.51.100.1",
                "::1             | 198.51.100.1:5000                   | 198.51.100.1",
                "::1             | [2001:DB8:0:0:1:0:0:0]:443          | 2001:db8:0:0:1::",
                "::1             | 203.0.113.9, unknown                | ::1",
                "10.0.0.1        | 198.51.100.0/24                     | 10.0.0.1",
                "10.0.0.1        | 198.51.100.256                      | 10.0.0.1",
                "10.0.0.1        | 1:2:3                               | 10.0.0.1",
                "10.0.0.1        | ''                                  | 10.0.0.1"
            })
    void theHeaderIsBelievedFromTheRightAndOnlyFromAProxy(String socket, String headers, String client) {
        assertThat(Proxies.client(Network.require(socket), List.of(headers.split(";", -1)), TRUSTED))
                .hasToString(client);
    }

    @ParameterizedTest
    @CsvSource({
        "2001:db8:1:2:3:4:5:6, 2001:db8:1:2::/64",
        "::ffff:192.0.2.7, 192.0.2.7",
        "::1, ::/64",
        "192.0.2.7/24, 192.0.2.0/24"
    })
    void ipv6IsLimitedByItsFirst64Bits(String address, String household) {
        assertThat(Network.require(address).household()).hasToString(household).isEqualTo(Network.require(household));
    }
}
