package dev.millrace.ops.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.filter.Filter;
import java.util.Set;
import org.junit.jupiter.api.AfterEach;

/** A connection to the shared relay, and people whom no other test knows. */
abstract class OnSharedRelay {
    final TestRelay relay = TestRelay.shared();
    final TestClient client = relay.connect();
    final Author alice = Author.stranger();
    final Author bob = Author.stranger();
    final Filter byAlice = Filter.ALL.withAuthors(Set.of(alice.pubkey()));

    @AfterEach
    void disconnect() {
        client.close();
    }

    static void assertOk(TestClient.Ok ok, boolean accepted, String prefix) {
        assertThat(ok.message()).startsWith(prefix);
        assertThat(ok.accepted()).isEqualTo(accepted);
    }

    /** Waits until recent events have moved from memory into Lucene, by a rebuild, which writes all that it reads. */
    void reindex() {
        TestRelay.call(() -> {
            relay.node().store().rebuild(percent -> {});
            return null;
        });
    }
}
