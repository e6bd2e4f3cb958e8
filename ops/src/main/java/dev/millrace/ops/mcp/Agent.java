package dev.millrace.ops.mcp;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Nip59;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayInformation;
import dev.millrace.sync.client.RelayMessage;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A key at a relay. It connects when it is first used, and again after a loss. Safe on any thread. */
final class Agent implements AutoCloseable {
    private final String url;
    private final SecretKey key;
    private final ClientOptions options;
    private final WriteLimit limit;
    private @Nullable RelayConnection connection;

    Agent(String url, SecretKey key, ClientOptions options, WriteLimit limit) {
        this.url = url;
        this.key = key;
        this.options = options.withKey(key);
        this.limit = limit;
    }

    /** As the model is told it: a query may hold a secret. */
    String url() {
        return RelayConnection.normalize(url);
    }

    String pubkey() {
        return key.pubkey();
    }

    RelayInformation information() {
        return RelayInformation.fetchOrNone(url, options);
    }

    /** The key that the relay signs its ranks with, if it says that it has any (NIP-85). */
    Optional<String> ranker() {
        RelayInformation information = information();
        return information
                .self()
                .filter(any -> information
                        .document()
                        .path("supported_nips")
                        .valueStream()
                        .anyMatch(nip -> nip.asInt() == 85));
    }

    /** What the relay's HTTP API gives as its trends: a missing node if it has none, or keeps them from strangers. */
    JsonNode trends() {
        return RelayInformation.fetchOrNone(url.replaceFirst("/?(\\?.*)?$", "/api/trends$1"), options)
                .document()
                .path("data");
    }

    /** A relay without groups would take their events, and show them to everyone. */
    void checkGroupsAreHosted() {
        if (information().lacks(29)) {
            throw new Refused(Outcome.UNSUPPORTED, "this relay does not host groups");
        }
    }

    /** Proves the key at once, since a relay leaves private groups out of its answers without saying so. */
    synchronized RelayConnection connection() throws IOException {
        if (connection == null || !connection.isOpen()) {
            RelayConnection opened = RelayConnection.open(url, options);
            try {
                opened.authenticate(List.of());
            } catch (IOException e) {
                opened.close();
                throw e;
            }
            connection = opened;
        }
        return connection;
    }

    /**
     * The genuine matches, in the relay's order. Each filter must have a limit. Throws unless the relay finishes.
     *
     * @param digest takes what is needed of each event as it arrives: hundreds of large ones would not fit the heap
     */
    <T> List<T> query(Function<Event, T> digest, Filter... filters) throws IOException {
        int most = Stream.of(filters)
                .mapToInt(filter -> filter.limit().orElseThrow())
                .sum();
        Set<String> ids = ConcurrentHashMap.newKeySet();
        BlockingQueue<T> found = new LinkedBlockingQueue<>(most);
        connection()
                .query(
                        List.of(filters),
                        sent -> genuine(sent, filters)
                                .filter(event -> found.remainingCapacity() > 0 && ids.add(event.id()))
                                .map(digest)
                                .ifPresent(found::offer));
        return List.copyOf(found);
    }

    Optional<Event> newest(Filter filter) throws IOException {
        return query(event -> event, filter.withLimit(1)).stream().findFirst();
    }

    /** {@code id} is as a person would give it. */
    Event require(String id) throws IOException {
        return newest(Filter.ALL.withIds(List.of(Nip19.id(id))))
                .orElseThrow(() -> Refused.invalid("the relay shows no event with that id"));
    }

    Event publish(int kind, List<List<String>> tags, String content) throws IOException {
        return send(sign(Instant.now(), kind, tags, content));
    }

    /** An event that is not to be published as it is. */
    Event sign(Instant at, int kind, List<List<String>> tags, String content) {
        return key.sign(at.getEpochSecond(), kind, tags, content);
    }

    /** Publishes a wrap for one key, and returns the relay's reason if it refuses. The caller counts the write. */
    Optional<String> publishWrapped(Event rumor, String recipient) throws IOException {
        return offer(Nip59.wrap(rumor, key, recipient));
    }

    /** For an event that the relay is free to refuse. Returns its reason if it does. */
    Optional<String> offer(Event event) throws IOException {
        RelayMessage.Ok ok = connection().publish(Unverified.of(event)).await();
        return ok.accepted() ? Optional.empty() : Optional.of(ok.reason().toString());
    }

    /** Empty for a wrap that cannot be opened, or is forged. */
    Optional<Event> unwrap(Event wrap) {
        try {
            return Optional.of(Nip59.unwrap(wrap, key));
        } catch (Refused e) {
            return Optional.empty();
        }
    }

    /** For a write that is no event, or is several. Throws {@link Refused} beyond the limit. */
    void countWrite() {
        limit.take();
    }

    /** Dated after the version that it replaces, which would otherwise win half the ties within a second. */
    Event replace(Optional<Event> old, int kind, List<List<String>> tags, String content) throws IOException {
        long earliest = old.map(event -> event.createdAt() + 1).orElse(0L);
        return send(key.sign(Math.max(Instant.now().getEpochSecond(), earliest), kind, tags, content));
    }

    /** Publishes the next version of the agent's own addressable event. */
    Event publishAt(int kind, String identifier, List<List<String>> tags, String content) throws IOException {
        Optional<Event> old = newest(own(kind).withTag("d", List.of(identifier)));
        if (old.isEmpty()) { // A deletion covers all versions up to its own date.
            old = newest(own(Kinds.DELETION).withTag("a", List.of(kind + ":" + pubkey() + ":" + identifier)));
        }
        List<List<String>> all = new ArrayList<>(List.of(List.of("d", identifier)));
        all.addAll(tags);
        return replace(old, kind, all, content);
    }

    Filter own(int kind) {
        return Filter.ALL.withAuthors(List.of(pubkey())).withKinds(List.of(kind));
    }

    /** Empty for what is forged, malformed or was not asked for. */
    static Optional<Event> genuine(Unverified sent, Filter... filters) {
        try {
            Event event = EventJson.parse(sent.json());
            EventIds.verify(event);
            return Optional.of(event).filter(any -> Stream.of(filters).anyMatch(filter -> filter.matches(event)));
        } catch (Refused e) {
            return Optional.empty();
        }
    }

    @Override
    public synchronized void close() {
        if (connection != null) {
            connection.close();
        }
    }

    private Event send(Event event) throws IOException {
        RelayConnection relay = connection();
        limit.take();
        RelayMessage.Ok ok = relay.publish(Unverified.of(event)).await();
        if (!ok.accepted()) {
            throw new IOException("refused: " + ok.reason());
        }
        return event;
    }
}
