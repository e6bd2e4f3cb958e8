package dev.millrace.indexer.store;

import dev.millrace.indexer.text.EventMatcher;
import dev.millrace.indexer.text.ParsedSearch;
import dev.millrace.indexer.text.SearchText;
import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Reputation;
import dev.millrace.schemas.node.Rules;
import dev.millrace.schemas.node.SearchRules;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/** A real index, fed directly with the entries that a validator would write. */
final class TestIndex implements AutoCloseable {
    static final Rules RULES = new Rules(List.of(), 2 << 20, 32_768, 900, List.of(), List.of("30402:location"));

    final Index index;
    private final Path folder;
    private long offset;
    private ControlState control = ControlState.EMPTY;
    private Optional<Ranker> ranker = Optional.empty();

    TestIndex(Path folder) throws IOException {
        this(folder, "log", Long.MAX_VALUE, RULES, Duration.ofMinutes(1));
    }

    TestIndex(Path folder, String logId, long logEnd, Rules rules, Duration queryTime) throws IOException {
        this(folder, logId, logEnd, rules, new Index.Options(Clock.systemUTC(), queryTime, Duration.ofDays(1)));
    }

    TestIndex(Path folder, Clock clock) throws IOException {
        this(folder, "log", Long.MAX_VALUE, RULES, new Index.Options(clock, Duration.ofMinutes(1), Duration.ofDays(1)));
    }

    private TestIndex(Path folder, String logId, long logEnd, Rules rules, Index.Options options) throws IOException {
        this.folder = folder;
        index = new Index(folder, logId, List.of(logEnd), new Shape(rules), options, Throwable::printStackTrace);
    }

    TestIndex add(Event... events) throws IOException {
        return add(List.of(events));
    }

    TestIndex add(List<Event> events) throws IOException {
        List<Change> changes = new ArrayList<>();
        for (Event event : events) {
            Entry.Body body = new Entry.Accepted(
                    event.id(), event.kind(), event.createdAt(), EventJson.write(event), Origin.CLIENT, "");
            Entry entry = new Entry(
                    LogKey.of(event),
                    ++offset,
                    new Entry.Arrival(0, 0, 0, 0),
                    event.address().isPresent(),
                    body);
            Change.of(0, entry, index.shape()).ifPresent(changes::add);
        }
        index.apply(changes, new Progress(List.of(offset), List.of(offset)));
        return this;
    }

    TestIndex delete(Event event) throws IOException {
        return apply(LogKey.of(event), new Entry.Erased(event.id(), event.createdAt(), Cause.DELETED));
    }

    /** The mark alone, as for an author whose history is too long to erase at once. */
    TestIndex vanish(String author, long until) throws IOException {
        return apply(LogKey.vanish(author), new Entry.Erased("00".repeat(32), until, Cause.VANISHED));
    }

    /** Does what the sweep and the validator would, and returns how many events that erased. */
    int sweep(int limit) throws IOException {
        List<Request.Erase> erasures = index.doomed(limit);
        for (Request.Erase erasure : erasures) {
            apply(LogKey.event(erasure.author(), erasure.id()), new Entry.Erased(erasure.id(), 0, erasure.cause()));
        }
        return erasures.size();
    }

    private TestIndex apply(LogKey key, Entry.Body body) throws IOException {
        Entry entry = new Entry(key, ++offset, new Entry.Arrival(0, 0, 0, 0), true, body);
        index.apply(
                Change.of(0, entry, index.shape()).stream().toList(), new Progress(List.of(offset), List.of(offset)));
        return this;
    }

    TestIndex flush() throws IOException {
        index.commit();
        return this;
    }

    TestIndex withSearchRules(SearchRules search) {
        Rules rules = new Rules(
                List.of("wss://relay.example"),
                2 << 20,
                32_768,
                900,
                List.of(),
                RULES.searchTags(),
                AccessRules.DEFAULTS,
                search);
        return control(ControlState.change(rules));
    }

    TestIndex seededBy(String... pubkeys) {
        return withSearchRules(new SearchRules(List.of(pubkeys), 0, List.of()));
    }

    TestIndex control(ControlChange... changes) {
        control = control.with(List.of(changes), control.offset() + 1);
        return this;
    }

    /** Works out trust and engagement from all that it has been given. Until then its searches go by neither. */
    TestIndex rank() throws IOException {
        ranker = Optional.of(new Ranker(() -> control, folder.resolve("scratch"), Clock.systemUTC()));
        ranker.get().refresh(flush().index);
        return this;
    }

    RankedIndex ranked() {
        return new RankedIndex(
                () -> index,
                ranker.orElseThrow(),
                new Index.Options(Clock.systemUTC(), Duration.ofMinutes(1), Duration.ofDays(1)));
    }

    <T> T reputation(Function<Reputation, T> question) {
        try (Snapshot snapshot = snapshot()) {
            return question.apply(snapshot.reputation(control.permissions().commonVisibility(Author.now()))
                    .orElseThrow());
        }
    }

    Snapshot snapshot() {
        return index.snapshot(ranker).orElseThrow();
    }

    List<Event> find(String search) {
        return query(Filter.ALL.withSearch(search));
    }

    long count(String search) {
        try (Snapshot snapshot = snapshot()) {
            return snapshot.count(List.of(Filter.ALL.withSearch(search)), Visibility.EVERYTHING)
                    .count();
        }
    }

    /** Whether a live subscription would get an event. */
    boolean passesLive(String search, Event event) {
        return new EventMatcher(ParsedSearch.of(search, control.rules()), ranked())
                .matches(SearchText.of(event, RULES.searchTags()));
    }

    Snapshot.Remarks remarks(String search) {
        try (Snapshot snapshot = snapshot()) {
            return snapshot.rank(Filter.ALL.withSearch(search).withLimit(1), Visibility.EVERYTHING, "")
                    .remarks();
        }
    }

    List<Event> query(Filter filter) {
        try (Snapshot snapshot = snapshot()) {
            return snapshot.events(
                    filter.limit().isPresent() ? filter : filter.withLimit(10_000), Visibility.EVERYTHING);
        }
    }

    Snapshot.SearchPage search(String text, int limit, String cursor) {
        try (Snapshot snapshot = snapshot()) {
            return snapshot.search(Filter.ALL.withSearch(text).withLimit(limit), Visibility.EVERYTHING, cursor);
        }
    }

    /** Unsigned, which the index does not mind, and so quick to make. */
    static Event event(String author, long createdAt, int kind, String content, String... tags) {
        List<List<String>> split =
                Stream.of(tags).map(tag -> List.of(tag.split("\\|"))).toList();
        Event draft = new Event("", key(author), createdAt, kind, split, content, "0".repeat(128));
        return new Event(EventIds.of(draft), draft.pubkey(), createdAt, kind, split, content, draft.sig());
    }

    /** A follow list, or with another kind a mute list. */
    static Event list(String author, int kind, String... names) {
        return event(
                author,
                1,
                kind,
                "",
                Stream.of(names).map(name -> "p|" + key(name)).toArray(String[]::new));
    }

    static String key(String author) {
        return Hex.encode(Sha256.of(author));
    }

    @Override
    public void close() throws IOException {
        index.close();
    }
}
