package dev.millrace.sync.monitor;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.RelayAddress;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PeerRecordTest {
    private static PeerRecord record(String url, String document) {
        RelayProbe.ReadResult reading =
                new RelayProbe.ReadResult(new ProbeStep.Done<>("", 12), Optional.of(new ProbeStep.Done<>("", 3)));
        return PeerRecord.of(RelayAddress.parse(url).orElseThrow(), reading, Optional.of(Json.tree(document)));
    }

    private static List<String> values(PeerRecord record, String name) {
        return record.tags().stream()
                .filter(tag -> tag.get(0).equals(name))
                .map(tag -> tag.get(1))
                .toList();
    }

    @ParameterizedTest
    @CsvSource({
        "WSS://Relay.Example:443, wss://relay.example/, clearnet",
        "wss://ann:secret@relay.example/a/../b%2f/?token=secret#x, wss://relay.example/b%2F/, clearnet",
        "ws://abc.onion:81?secret, ws://abc.onion:81/, tor",
        "ws://abc.i2p./, ws://abc.i2p./, i2p",
        "ws://loki, ws://loki/, clearnet"
    })
    void namesARelayWithoutItsSecrets(String url, String identifier, String network) {
        assertThat(record(url, "{}").tags())
                .containsExactly(
                        List.of("d", identifier),
                        List.of("n", network),
                        List.of("rtt-open", "12"),
                        List.of("rtt-read", "3"));
    }

    @Test
    void takesOnlyClaimsOfTheRightType() {
        PeerRecord record = record("wss://relay.example", """
                {"supported_nips": [1, "01", "7D", -4, 1.5, 1e99, null, [9], "<b>"],
                 "limitation": {"auth_required": "yes", "payment_required": false, "min_pow_difficulty": 8}}""");

        assertThat(values(record, "N")).containsExactly("1", "7D");
        assertThat(values(record, "R")).containsExactly("!payment", "pow");
    }

    @Test
    void leavesOutALongDocumentAndBoundsItsTags() {
        String nips = IntStream.range(0, 9000).mapToObj(Integer::toString).collect(Collectors.joining(","));

        PeerRecord record = record("wss://relay.example", "{\"supported_nips\":[" + nips + "]}");

        assertThat(record.content()).isEmpty();
        assertThat(values(record, "N")).hasSize(128);
    }

    @Test
    void leavesOutADocumentThatRepeatsTheQuery() {
        String url = "wss://relay.example/?protocol=plain&token=open%20sesame";

        assertThat(record(url, "{\"icon\":\"/open%20sesame.png\"}").content()).isEmpty();
        assertThat(record(url, "{\"name\":\"for open sesame\"}").content()).isEmpty();
        assertThat(record(url, "{\"name\":\"plain\"}").content()).isEqualTo("{\"name\":\"plain\"}");
    }
}
