package dev.millrace.schemas.event;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RelayAddressTest {
    @ParameterizedTest
    @CsvSource({
        "WSS://Relay.Example:443/, wss://relay.example, wss://relay.example",
        "ws://relay.example:443/Relay/, ws://relay.example:443/Relay/, ws://relay.example:443/Relay",
        "wss://relay.example//a%2fb//?x=%7E/, wss://relay.example//a%2fb//?x=%7E/, wss://relay.example//a%2fb",
        "wss://relay.example?protocol=plain#top, wss://relay.example/?protocol=plain, wss://relay.example",
        "ws://me:secret@App_Relay_1:7447/r/, ws://app_relay_1:7447/r/, ws://app_relay_1:7447/r",
        "wss://_relay.example, wss://_relay.example, wss://_relay.example",
        "ws://[::1]:80/, ws://[::1], ws://[::1]"
    })
    void itHasOneFormToDialAndAnotherToCompare(String typed, String dialed, String compared) {
        assertThat(RelayAddress.parse(typed).orElseThrow()).hasToString(dialed);
        assertThat(RelayUrls.normalize(typed)).contains(compared);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "",
                "ws:a_b",
                "ws://",
                "https://a_b",
                "ws://a_b:x",
                "ws://a_..b",
                "ws://a_b c",
                "ws://a_b;c",
                "ws://a_b/\r\nX: y",
                "ws://a_b:99999999999"
            })
    void otherTextIsNoAddress(String typed) {
        assertThat(RelayAddress.parse(typed)).isEmpty();
    }
}
