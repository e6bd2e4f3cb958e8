package dev.millrace.gateway.limit;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.access.Network;
import io.undertow.util.HeaderMap;
import io.undertow.util.Headers;
import io.undertow.util.HttpString;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TrustedProxiesTest {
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
    void theHeaderIsBelievedFromTheRightAndOnlyFromAProxy(String socket, String headers, String client)
            throws UnknownHostException {
        HeaderMap request = new HeaderMap().addAll(Headers.X_FORWARDED_FOR, List.of(headers.split(";", -1)));
        assertThat(new TrustedProxies(TRUSTED, "X-Forwarded-For").client(InetAddress.getByName(socket), request))
                .hasToString(client);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "x-real-ip | 10.0.0.1 | 198.51.100.7",
                "X-Real-IP | 192.0.2.1 | 192.0.2.1",
                "Forwarded | 10.0.0.1 | 2001:db8::7",
                "CF-Connecting-IP | 10.0.0.1 | 10.0.0.1"
            })
    void onlyTheHeaderThatIsNamedCounts(String header, String socket, String client) throws UnknownHostException {
        HeaderMap request = new HeaderMap()
                .add(Headers.X_FORWARDED_FOR, "203.0.113.9")
                .add(new HttpString("X-Real-IP"), "198.51.100.7")
                .add(Headers.FORWARDED, "for=203.0.113.9, proto=https;For=\"[2001:db8::7]:443\";by=10.0.0.1");
        assertThat(new TrustedProxies(TRUSTED, header).client(InetAddress.getByName(socket), request))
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
