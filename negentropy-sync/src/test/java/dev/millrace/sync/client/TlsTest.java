package dev.millrace.sync.client;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TlsTest {
    @ParameterizedTest
    @CsvSource({
        "App_Relay_1, app_relay_1, true",
        "*.mill.example, my_relay.mill.example, true",
        "*.mill.example, a.my_relay.mill.example, false",
        "*.example, my_relay.example, false",
        "*, my_relay, false",
        "*.my_relay, my_relay, false",
        "other_relay.example, my_relay.example, false"
    })
    void aCertificateCoversItsOwnNameOrOneLabelUnderAWildcard(String certified, String host, boolean covered) {
        assertThat(Tls.matchesHost(certified, host)).isEqualTo(covered);
    }
}
