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

/**
 * The agent's relay client: one key, and one connection that is opened on first use and reopened if it is lost. Safe on
 * any thread.
 */
final class Agent implements AutoCloseable {
    private final String url;
    private final SecretKey key;
    private final ClientOptions options;
    private final WriteLimit writeLimit;
    private @Nullable RelayConnection connection;

    Agent(String url, SecretKey key, ClientOptions options, WriteLimit writeLimit) {
        this.url = url;
        this.key = key;
        this.options = options.withKey(key);
        this.writeLimit = writeLimit;
    }

    /** The URL to show to the model. It is normalized, since the query string may contain a secret. */
    String url() {
        return RelayConnection.normalize(url);
    }

    String pubkey() {
        return key.pubkey();
    }

    RelayInformation information() {
        return RelayInformation.fetchOrNone(url, options);
    }

    /** The key that the relay signs its ranks with, if it advertises NIP-85. */
    Optional<String> rankingKey() {
        RelayInformation information = information();
        return information
                .self()
                .filter(any -> information
                        .document()
                        .path("supported_nips")
                        .valueStream()
                        .anyMatch(nip -> nip.asInt() == 85));
    }

    /** The trends from the relay's HTTP API: a missing node if it has none, or hides them from anonymous clients. */
    JsonNode trends() {
        return RelayInformation.fetchOrNone(url.replaceFirst("/?(\\?.*)?$", "/api/trends$1"), options)
                .document()
                .path("data");
    }

    /** A relay without NIP-29 would accept group events as ordinary ones, and show them to everyone. */
    void checkGroupsAreHosted() {
        if (information().lacks(29)) {
            throw new Refused(Outcome.UNSUPPORTED, "this relay does not host groups");
        }
    }

    /** Authenticates on connecting, since a relay silently omits private groups from unauthenticated results. */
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
     * The verified matches, in the relay's order. Each filter must have a limit. Throws unless the relay sends EOSE.
     *
     * @param mapper extracts what is needed from each event as it arrives: hundreds of large ones would not fit the
     *     heap
     */
    <T> List<T> query(Function<Event, T> mapper, Filter... filters) throws IOException {
        int maxResults = Stream.of(filters)
                .mapToInt(filter -> filter.limit().orElseThrow())
                .sum();
        Set<String> ids = ConcurrentHashMap.newKeySet();
        BlockingQueue<T> found = new LinkedBlockingQueue<>(maxResults);
        connection()
                .query(
                        List.of(filters),
                        unverified -> verify(unverified, filters)
                                .filter(event -> found.remainingCapacity() > 0 && ids.add(event.id()))
                                .map(mapper)
                                .ifPresent(found::offer));
        return List.copyOf(found);
    }

    Optional<Event> newest(Filter filter) throws IOException {
        return query(event -> event, filter.withLimit(1)).stream().findFirst();
    }

    /** Fetches an event by its hex or NIP-19 id. Throws {@link Refused} if the relay does not return it. */
    Event requireEvent(String id) throws IOException {
        return newest(Filter.ALL.withIds(List.of(Nip19.id(id))))
                .orElseThrow(() -> Refused.invalid("the relay shows no event with that id"));
    }

    Event publish(int kind, List<List<String>> tags, String content) throws IOException {
        return send(sign(Instant.now(), kind, tags, content));
    }

    /** Signs an event without publishing it. */
    Event sign(Instant at, int kind, List<List<String>> tags, String content) {
        return key.sign(at.getEpochSecond(), kind, tags, content);
    }

    /** Publishes a wrap for one key, and returns the relay's reason if it refuses. The caller counts the write. */
    Optional<String> publishWrapped(Event rumor, String recipient) throws IOException {
        return tryPublish(Nip59.wrap(rumor, key, recipient));
    }

    /** Publishes an event without counting it against the write limit. Returns the relay's reason if it refuses. */
    Optional<String> tryPublish(Event event) throws IOException {
        RelayMessage.Ok ok = connection().publish(Unverified.of(event)).await();
        return ok.accepted() ? Optional.empty() : Optional.of(ok.reason().toString());
    }

    /** Empty for a gift wrap that cannot be decrypted, or is forged. */
    Optional<Event> unwrap(Event wrap) {
        try {
            return Optional.of(Nip59.unwrap(wrap, key));
        } catch (Refused e) {
            return Optional.empty();
        }
    }

    /** Counts an upload, or several events, as one write. Throws {@link Refused} beyond the limit. */
    void countWrite() {
        writeLimit.acquire();
    }

    /**
     * Publishes an event dated after the version that it replaces, which would otherwise win half of the same-second
     * ties.
     */
    Event replace(Optional<Event> previous, int kind, List<List<String>> tags, String content) throws IOException {
        long earliest = previous.map(event -> event.createdAt() + 1).orElse(0L);
        return send(key.sign(Math.max(Instant.now().getEpochSecond(), earliest), kind, tags, content));
    }

    /** Publishes the next version of the agent's own addressable event. */
    Event publishAddressable(int kind, String identifier, List<List<String>> tags, String content) throws IOException {
        Optional<Event> previous = newest(ownEventsFilter(kind).withTag("d", List.of(identifier)));
        if (previous.isEmpty()) { // A deletion covers all versions up to its own date.
            previous = newest(
                    ownEventsFilter(Kinds.DELETION).withTag("a", List.of(kind + ":" + pubkey() + ":" + identifier)));
        }
        List<List<String>> all = new ArrayList<>(List.of(List.of("d", identifier)));
        all.addAll(tags);
        return replace(previous, kind, all, content);
    }

    Filter ownEventsFilter(int kind) {
        return Filter.ALL.withAuthors(List.of(pubkey())).withKinds(List.of(kind));
    }

    /** Empty if the event is forged or malformed, or matches none of the filters. */
    static Optional<Event> verify(Unverified unverified, Filter... filters) {
        try {
            Event event = EventJson.parse(unverified.json());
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
        writeLimit.acquire();
        RelayMessage.Ok ok = relay.publish(Unverified.of(event)).await();
        if (!ok.accepted()) {
            throw new IOException("refused: " + ok.reason());
        }
        return event;
    }
}
