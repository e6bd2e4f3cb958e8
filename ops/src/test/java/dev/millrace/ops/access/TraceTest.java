package dev.millrace.ops.access;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.node.Node;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** A log that is long for the part that a trace reads by default. */
class TraceTest {
    private static final int NEWEST = 5;
    private static final Author ADA = Author.stranger();
    private static final Event KEPT = ADA.note("kept");
    private static final Event DELETED = ADA.note("deleted");
    private static final Event REPLACED = ADA.event(1, 0, "{}");
    private static final Event LATEST = ADA.note("latest");

    @BeforeAll
    static void storeEventsUnderNewerOnes() {
        try (TestClient client = TestRelay.shared().connect()) {
            client.store(KEPT, DELETED, REPLACED, ADA.event(2, 0, "{}"), ADA.event(1, 5, "", "e|" + DELETED.id()));
            IntStream.range(0, 8 * NEWEST).forEach(number -> client.store(ADA.note("later " + number)));
            client.store(LATEST);
        }
    }

    @Test
    void aStoredEventHasTheSameHistoryHoweverOldItIs() {
        for (Event event : List.of(KEPT, LATEST)) {
            JsonNode ofTheNewest = readablePart(trace(event, NEWEST));
            assertThat(ofTheNewest).isEqualTo(readablePart(trace(event, Integer.MAX_VALUE)));
            assertThat(ofTheNewest.findValuesAsText("what"))
                    .map(step -> step.substring(0, step.indexOf(' ')))
                    .containsExactly("submitted", "accepted");
        }
    }

    @Test
    void anOldErasureIsFoundByTheRequestForIt() {
        assertThat(trace(DELETED, NEWEST).get("state").asText()).isEqualTo("deleted");
    }

    @Test
    void whatOnlyTheOlderLogKnowsTakesTheFlag() {
        assertThat(trace(REPLACED, NEWEST).get("because").asText()).contains("--all reads the whole log");
        assertThat(TestRelay.shared().run("trace", "--all", REPLACED.id()).out())
                .contains("replaced: by ");
    }

    /** Other tests put unreadable records into the shared relay's log. */
    private static JsonNode readablePart(JsonNode trace) {
        trace.withArrayProperty("steps")
                .removeIf(step -> step.get("what").asText().contains("unreadable"));
        return trace;
    }

    private static JsonNode trace(Event event, long entriesInEachPartition) {
        Node node = TestRelay.shared().node();
        int partitions = node.log().topics().partitions();
        return new Tracer(
                        node.log(),
                        node.store(),
                        node.control(),
                        node.moderation().approvalQueue())
                .trace(event.id(), entriesInEachPartition * partitions);
    }
}
