package dev.millrace.ops.federation;

import static dev.millrace.ops.federation.StandingPeerTest.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.TestRelay;
import dev.millrace.ops.node.Node;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.Worker;
import dev.millrace.sync.LocalRelay;
import dev.millrace.sync.client.Dialer;
import dev.millrace.sync.outbox.OutboxSettings;
import dev.millrace.sync.outbox.PublicAddresses;
import dev.millrace.sync.peers.Links;
import dev.millrace.sync.peers.SyncSettings;
import java.net.InetAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class OutboxModeTest {
    private static final TestRelay RELAY = TestRelay.shared();

    private final Author owner = Author.stranger();
    private final Author ann = Author.stranger();
    private final Event note = ann.note("from her own relay");
    private final ScriptedRelay hers = new ScriptedRelay(note, Author.stranger().note("not followed"));
    private final ScriptedRelay lists = new ScriptedRelay(
            owner.event(Author.now(), Kinds.FOLLOWS, "", "p|" + ann.pubkey()),
            ann.event(Author.now(), 10_002, "", "r|" + hers.url()));

    @TempDir
    Path folder;

    @AfterEach
    void stop() {
        hers.close();
        lists.close();
    }

    private void following(Dialer.Resolver resolver, Consumer<Links> test) {
        Node node = RELAY.node();
        LocalRelay local = Federation.localRelay(node);
        OutboxSettings outbox =
                new OutboxSettings(Set.of(), Optional.of(owner.pubkey()), List.of(lists.url()), 5, resolver);
        SyncSettings settings = new SyncSettings(folder, Dialer.DIRECT, Duration.ofHours(1), TestRelay.TIMEOUT, outbox);
        try (Links links = new Links(local, settings);
                Worker worker = links.keepUp(url -> true, () -> true, node::fail)) {
            test.accept(links);
        }
    }

    @Test
    void followsTheOwnersFollowsToTheirRelays() {
        following(
                Dialer.Resolver.SYSTEM,
                links -> eventually(() ->
                        !RELAY.heldIds(Filter.ALL.withIds(Set.of(note.id()))).isEmpty()));

        assertThat(hers.idsServed).containsExactly(note.id());
        assertThat(hers.idsPublished()).isEmpty();
    }

    @Test
    void doesNotConnectToALearnedAddressThatIsPrivate() {
        following(
                new PublicAddresses(host -> List.of(InetAddress.getLoopbackAddress())),
                links -> eventually(() -> links.status().toString().contains("is not a public address")));

        assertThat(hers.requestHeaders).isEmpty();
    }
}
