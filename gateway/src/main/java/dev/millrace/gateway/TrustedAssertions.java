package dev.millrace.gateway;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Place;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.Reputation;
import dev.millrace.schemas.node.Snapshot;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * NIP-85 assertions: the relay's rank and counts for a key, an event or an address. An assertion is signed with the
 * relay's key when a filter names its kind and its {@code d} tag, and is not stored. One request's worker owns it.
 */
@Internal
public final class TrustedAssertions {
    /** The maximum for one request, since each costs a signature. */
    private static final int MAX_ASSERTIONS = 500;

    private static final List<Integer> KINDS =
            List.of(Kinds.KEY_ASSERTION, Kinds.EVENT_ASSERTION, Kinds.ADDRESS_ASSERTION);

    private record AssertionHit(Event event) implements Snapshot.Hit {
        @Override
        public long createdAt() {
            return event.createdAt();
        }

        @Override
        public String id() {
            return event.id();
        }

        @Override
        public Place place() {
            throw new UnsupportedOperationException("an assertion has no place in the log");
        }

        @Override
        public byte[] json() {
            return EventJson.write(event);
        }
    }

    private final Snapshot snapshot;
    private final Visibility visibility;
    private final SecretKey key;
    private final Reputation reputation;
    private final long nowSeconds = Instant.now().getEpochSecond();
    private final Map<Address, Event> assertions = new LinkedHashMap<>();
    private boolean more;

    private TrustedAssertions(Snapshot snapshot, Visibility visibility, SecretKey key) {
        this.snapshot = snapshot;
        this.visibility = visibility;
        this.key = key;
        reputation = snapshot.reputation(visibility).orElseThrow(Reputation::notReady);
    }

    /** As {@link Snapshot#page}, with the assertions that the queries ask for first, and within their limits. */
    public static Snapshot.Page page(
            Snapshot snapshot, List<Snapshot.Query> queries, Visibility visibility, Control control) {
        boolean hasDTag =
                queries.stream().anyMatch(query -> query.filter().tags().containsKey("d"));
        Optional<SecretKey> key = hasDTag
                        && queries.stream()
                                .anyMatch(
                                        query -> !requestedKinds(query.filter()).isEmpty())
                ? control.state()
                        .identity()
                        .filter(relayKey ->
                                queries.stream().anyMatch(query -> requestsAssertions(query.filter(), relayKey)))
                : Optional.empty();
        return key.isEmpty()
                ? snapshot.page(queries, visibility)
                : new TrustedAssertions(snapshot, visibility, key.get()).page(queries);
    }

    private Snapshot.Page page(List<Snapshot.Query> queries) {
        List<Snapshot.Query> storedQueries = new ArrayList<>();
        for (Snapshot.Query query : queries) {
            int limit = query.filter().limit().orElseThrow();
            int matched = requestsAssertions(query.filter(), key) ? createAssertions(query.filter(), limit) : 0;
            storedQueries.add(
                    new Snapshot.Query(query.filter().withLimit(limit - matched), query.hardLimit() - matched));
        }
        Snapshot.Page stored = snapshot.page(storedQueries, visibility);
        // Anyone may have published an earlier assertion here. The new one replaces it.
        Stream<Snapshot.Hit> unreplaced = stored.hits().stream()
                .filter(hit ->
                        hit.event().address().filter(assertions::containsKey).isEmpty());
        return new Snapshot.Page(
                Stream.concat(assertions.values().stream().map(AssertionHit::new), unreplaced)
                        .toList(),
                more || stored.more());
    }

    /** Creates the assertions that match the filter, and returns their number. */
    private int createAssertions(Filter filter, int limit) {
        int matched = 0;
        for (int kind : requestedKinds(filter)) {
            for (String subject : requireNonNull(filter.tags().get("d"))) {
                if (matched == limit || assertions.size() == MAX_ASSERTIONS) {
                    more = true;
                    return matched;
                }
                Address address = new Address(kind, key.pubkey(), subject);
                Optional<Event> assertion = Optional.ofNullable(assertions.get(address))
                        .or(() -> assertionTags(kind, subject).map(tags -> key.sign(nowSeconds, kind, tags, "")))
                        .filter(event -> filter.matches(event) && visibility.shows(event));
                assertion.ifPresent(event -> assertions.put(address, event));
                matched += assertion.isPresent() ? 1 : 0;
            }
        }
        return matched;
    }

    /** Empty for a malformed subject, and for an event that the reader cannot see. */
    private Optional<List<List<String>>> assertionTags(int kind, String subject) {
        if (kind == Kinds.KEY_ASSERTION) {
            return Optional.of(subject)
                    .filter(Hex::isKey)
                    .map(reputation::of)
                    .map(keyRank -> List.of(
                            List.of("d", subject), tag("rank", keyRank.rank()), tag("followers", keyRank.followers())));
        }
        return (kind == Kinds.EVENT_ASSERTION
                        ? event(subject)
                        : Address.parse(subject).flatMap(this::event))
                .map(reputation::of)
                .map(engagement -> List.of(
                        List.of("d", subject),
                        tag("rank", engagement.rank()),
                        tag("comment_cnt", engagement.replies()),
                        tag("quote_cnt", engagement.quotes()),
                        tag("repost_cnt", engagement.reposts()),
                        tag("reaction_cnt", engagement.reactions()),
                        tag("zap_cnt", engagement.zaps()),
                        tag("zap_amount", engagement.sats())));
    }

    private Optional<Event> event(String id) {
        return Hex.isKey(id)
                ? snapshot.events(Filter.ALL.withIds(List.of(id)).withLimit(1), visibility).stream()
                        .findFirst()
                : Optional.empty();
    }

    private Optional<Event> event(Address address) {
        return snapshot.query(List.of(Filter.versionsAt(address).withLimit(MAX_ASSERTIONS)), visibility).hits().stream()
                .map(Snapshot.Hit::event)
                .filter(event -> event.address().equals(Optional.of(address)))
                .findFirst();
    }

    private static boolean requestsAssertions(Filter filter, SecretKey key) {
        return !requestedKinds(filter).isEmpty()
                && filter.tags().containsKey("d")
                && filter.ids() == null
                && filter.search().isEmpty()
                && filter.limit().orElseThrow() > 0
                && (filter.authors() == null || filter.authors().contains(key.pubkey()));
    }

    private static List<Integer> requestedKinds(Filter filter) {
        Set<Integer> kinds = filter.kinds();
        return kinds == null
                ? List.of()
                : KINDS.stream().filter(kinds::contains).toList();
    }

    private static List<String> tag(String name, long value) {
        return List.of(name, Long.toString(value));
    }
}
