package dev.millrace.sync.peers;

import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.WriteAccess;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Place;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.IdRun;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.Snapshot;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** A relay's events and control topic in memory, behind a validator that knows kinds, bans and deletions. */
final class SimulatedStore implements EventStore, Intake, Control {
    private record Watcher(List<Filter> filters, Subscriber subscriber) {}

    private record Held(Event event, byte[] json, IdRun.Item item) implements Snapshot.Hit {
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
            return new Place(0, 0);
        }
    }

    /** Of the events that other relays brought and that were new here. */
    long bytesGained;

    int openSnapshots;
    Predicate<Event> overQuota = event -> false;

    private final SimulatedScheduler scheduler;
    private final Map<String, Held> byId = new HashMap<>();
    private final NavigableMap<IdRun.Item, Held> byTime = new TreeMap<>(IdRun.Item.ORDER);
    private final Set<String> deleted = new HashSet<>();
    private final List<Watcher> watchers = new CopyOnWriteArrayList<>();
    private ControlState state = ControlState.EMPTY;

    SimulatedStore(SimulatedScheduler scheduler) {
        this.scheduler = scheduler;
    }

    Set<String> ids() {
        return byId.keySet();
    }

    boolean accepts(Event event) {
        return new WriteAccess(state.permissions()).acceptsKind(event.kind())
                && state.permissions().level(event.pubkey()) != Level.BANNED;
    }

    Verdict validateAndStore(Event event, String fromPeer) {
        if (byId.containsKey(event.id())) {
            return Outcome.DUPLICATE.because("held");
        } else if (deleted.contains(event.id())) {
            return Outcome.DELETED.because("this event was deleted");
        } else if (!accepts(event)) {
            return Outcome.BLOCKED.because("not here");
        } else if (overQuota.test(event)) {
            return Outcome.RATE_LIMITED.because("this key has used its quota");
        }
        if (event.kind() == Kinds.DELETION) {
            event.tagValues("e").forEach(this::delete);
        }
        Held held = new Held(event, EventJson.write(event), new IdRun.Item(event.createdAt(), Hex.decode(event.id())));
        byId.put(event.id(), held);
        byTime.put(held.item(), held);
        Entry.Accepted stored =
                new Entry.Accepted(event.id(), event.kind(), event.createdAt(), held.json(), Origin.PEER, fromPeer);
        watchers.stream()
                .filter(watcher -> watcher.filters().stream().anyMatch(filter -> filter.matches(event)))
                .forEach(watcher -> watcher.subscriber().accept(new Live(event, stored, held.place())));
        return Verdict.STORED;
    }

    /** Judges what another relay has sent. */
    Verdict receive(byte[] json, String fromPeer) {
        Verdict verdict = validateAndStore(EventJson.parse(json), fromPeer);
        bytesGained += verdict.outcome() == Outcome.STORED ? json.length : 0;
        return verdict;
    }

    /** Newest first. */
    Stream<Snapshot.Hit> matches(Filter filter) {
        Stream<Held> candidates = filter.ids() == null
                ? byTime.descendingMap().values().stream()
                : filter.ids()
                        .values()
                        .map(byId::get)
                        .filter(Objects::nonNull)
                        .sorted(Comparator.comparing(Held::item, IdRun.Item.ORDER.reversed()));
        return candidates.filter(held -> filter.matches(held.event())).map(Snapshot.Hit.class::cast);
    }

    static IdRun run(Stream<Snapshot.Hit> hits) {
        return IdRun.of(hits.map(hit -> ((Held) hit).item()).toList());
    }

    @Override
    public void submit(Request request, Consumer<Verdict> answer) {
        Request.Publish publish = (Request.Publish) request;
        scheduler.after(
                Duration.ofMillis(10),
                () -> answer.accept(receive(publish.json(), publish.source().address())));
    }

    @Override
    public boolean hasRoom() {
        return true;
    }

    @Override
    public void whenRoom(Runnable task) {
        task.run();
    }

    @Override
    public ControlState state() {
        return state;
    }

    @Override
    public CompletableFuture<Void> write(List<ControlChange> changes) {
        state = state.with(changes, state.offset() + 1);
        return CompletableFuture.completedFuture(null);
    }

    @Override
    public void listen(Consumer<ControlState> listener) {
        throw new UnsupportedOperationException("the simulation reviews the links itself");
    }

    @Override
    public Snapshot snapshot() {
        openSnapshots++;
        return new SimulatedSnapshot();
    }

    @Override
    public Subscription subscribe(List<Filter> filters, Subscriber subscriber) {
        Watcher watcher = new Watcher(filters, subscriber);
        watchers.add(watcher);
        return new Subscription() {
            @Override
            public Snapshot snapshot() {
                return SimulatedStore.this.snapshot();
            }

            @Override
            public void cancel() {
                watchers.remove(watcher);
            }
        };
    }

    private void delete(String id) {
        deleted.add(id);
        lose(id);
    }

    void lose(String id) {
        Optional.ofNullable(byId.remove(id)).ifPresent(held -> byTime.remove(held.item()));
    }

    /** Nothing changes between the opening of a snapshot and its last read, since all runs on one thread. */
    private final class SimulatedSnapshot implements Snapshot {
        @Override
        public Page query(List<Filter> filters, Visibility visibility) {
            Filter filter = filters.get(0);
            return new Page(
                    visible(filter, visibility)
                            .limit(filter.limit().orElseThrow())
                            .toList(),
                    false);
        }

        @Override
        public Iterator<Hit> scan(Filter filter, Visibility visibility) {
            return visible(filter, visibility).toList().iterator();
        }

        @Override
        public List<IdRun> ids(Filter filter, Visibility visibility) {
            return List.of(run(visible(filter, visibility)));
        }

        @Override
        public void close() {
            openSnapshots--;
        }

        @Override
        public List<Long> sequences() {
            throw new UnsupportedOperationException();
        }

        @Override
        public Page arrivedAfter(List<Long> sequences, Filter filter, Visibility visibility) {
            throw new UnsupportedOperationException();
        }

        @Override
        public Count count(List<Filter> filters, Visibility visibility) {
            throw new UnsupportedOperationException();
        }

        @Override
        public SearchPage search(Filter filter, Visibility visibility, String cursor) {
            throw new UnsupportedOperationException();
        }

        private Stream<Hit> visible(Filter filter, Visibility visibility) {
            return matches(filter).filter(hit -> visibility.shows(hit.event()));
        }
    }
}
