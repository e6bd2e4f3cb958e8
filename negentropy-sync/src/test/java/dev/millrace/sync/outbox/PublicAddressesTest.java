package dev.millrace.sync.outbox;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PublicAddressesTest {
    /** The addresses are literals, so nothing is looked up, and nothing here connects. */
    private static PublicAddresses resolvingTo(String... literals) throws IOException {
        List<InetAddress> addresses = new ArrayList<>();
        for (String literal : literals) {
            addresses.add(InetAddress.getByName(literal));
        }
        return new PublicAddresses(host -> addresses);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "127.0.0.1",
                "127.255.0.9",
                "0.0.0.0",
                "10.1.2.3",
                "172.16.0.1",
                "172.31.255.255",
                "192.168.1.1",
                "169.254.7.7",
                "100.64.0.1",
                "198.18.0.1",
                "224.0.0.1",
                "255.255.255.255",
                "::",
                "::1",
                "fe80::1",
                "fd12::1",
                "ff02::1",
                "::ffff:10.0.0.1",
                "::10.0.0.1",
                "64:ff9b::7f00:1",
                "2002:a00:1::",
                "2001::1"
            })
    void refusesAHostWithAnyAddressThatIsNotPublic(String literal) throws IOException {
        PublicAddresses guard = resolvingTo("203.0.113.5", literal);

        assertThatThrownBy(() -> guard.resolve("relay.example")).hasMessageContaining("is not a public address");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"203.0.113.5", "172.15.255.255", "172.32.0.0", "100.128.0.0", "2001:db8::1", "64:ff9b::cb00:7105"
            })
    void passesOnPublicAddresses(String literal) throws IOException {
        assertThat(resolvingTo(literal).resolve("relay.example")).containsExactly(InetAddress.getByName(literal));
    }

    @Test
    void namesWhatWouldAllowAPrivateAddress() throws IOException {
        PublicAddresses outbox = resolvingTo("10.1.2.3");
        PublicAddresses other = new PublicAddresses(outbox.resolver(), "sync.allow_private");

        assertThatThrownBy(() -> outbox.resolve("relay.example"))
                .hasMessage("10.1.2.3 is not a public address; outbox.allow_private would allow it");
        assertThatThrownBy(() -> other.resolve("relay.example"))
                .hasMessage("10.1.2.3 is not a public address; sync.allow_private would allow it");
    }
}
