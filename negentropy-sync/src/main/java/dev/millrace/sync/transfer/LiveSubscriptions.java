package dev.millrace.sync.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.client.FilterText;
import dev.millrace.sync.client.Pending;
import dev.millrace.sync.client.RelayMessage;
import dev.millrace.sync.client.RelayRefusal;
import dev.millrace.sync.refusals.RefusalKind;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/**
 * The subscriptions by which a peer's new events come. They have no {@code since} of their own, so back-dated events come
 * too. They take half of what the peer allows, and filters share a REQ if they must. The connection's task owns it.
 */
final class LiveSubscriptions implements Pass.Subscriptions {
    private static final int USUAL_SUBSCRIPTIONS = 20;
    private static final int USUAL_FILTERS = 10;

    private final Contact contact;
    private final Consumer<Unverified> listener;
    private final boolean coversAll;
    private final Map<Integer, Pending<RelayMessage.EndOfStored>> opened = new ConcurrentHashMap<>();
    private List<List<Filter>> requests;
    private volatile boolean refusedForGood;

    LiveSubscriptions(Contact contact, List<Filter> filters, Consumer<Unverified> listener) {
        this.contact = contact;
        this.listener = listener;
        int allowed =
                Math.max(1, contact.information().limit("max_subscriptions").orElse(USUAL_SUBSCRIPTIONS) / 2);
        List<List<Filter>> all = pack(filters, filters.size() <= allowed ? 1 : mostFilters());
        requests = all.subList(0, Math.min(allowed, all.size()));
        coversAll = all.size() <= allowed;
    }

    boolean coversAll() {
        return coversAll;
    }

    /** Asks for those that are not open. */
    void request() {
        refusedForGood = false;
        for (int number = 0; number < requests.size(); number++) {
            if (!isOpen(number)) {
                opened.put(number, contact.connection().subscribe(requests.get(number), listener));
            }
        }
    }

    /** Whether the peer has answered them all. Throws if it has refused one. */
    boolean poll() throws IOException {
        for (Pending<RelayMessage.EndOfStored> subscription : opened.values()) {
            try {
                if (subscription.poll().isEmpty()) {
                    return false;
                }
            } catch (RelayRefusal e) {
                if (RefusalKind.of(e) == RefusalKind.TOO_FAST && merge()) {
                    return false;
                }
                refusedForGood = RefusalKind.of(e) == RefusalKind.LASTING;
                throw e;
            }
        }
        return true;
    }

    /** Why one has ended, if one has. Safe on any thread. */
    Optional<String> whyDown() {
        return opened.values().stream()
                .filter(Pending::isOver)
                .findFirst()
                .map(ended -> String.valueOf(ended.awaitFailure().getMessage()));
    }

    /** Whether one has ended, and asking again soon may help. Safe on any thread. */
    boolean isInterrupted() {
        return !refusedForGood && opened.values().stream().anyMatch(Pending::isOver);
    }

    @Override
    public int open() {
        return (int) IntStream.range(0, requests.size()).filter(this::isOpen).count();
    }

    @Override
    public void suspend() {
        opened.values().forEach(Pending::close);
    }

    /** For a peer that allows fewer than it states. Asks again in as few requests as can be, if that is fewer. */
    private boolean merge() {
        List<List<Filter>> merged = pack(requests.stream().flatMap(List::stream).toList(), mostFilters());
        if (merged.size() >= requests.size()) {
            return false;
        }
        suspend();
        opened.clear();
        requests = merged;
        request();
        contact.task().wake(); // To start their time-outs.
        return true;
    }

    private int mostFilters() {
        return contact.information().limit("max_filters").orElse(USUAL_FILTERS);
    }

    private boolean isOpen(int number) {
        Pending<RelayMessage.EndOfStored> subscription = opened.get(number);
        return subscription != null && !subscription.isOver();
    }

    private List<List<Filter>> pack(List<Filter> filters, int mostInOne) {
        List<List<Filter>> packed = new ArrayList<>();
        int room = 0;
        for (Filter filter : filters) {
            int bytes = FilterText.of(filter).getBytes(UTF_8).length + 16;
            if (bytes > room || packed.get(packed.size() - 1).size() >= mostInOne) {
                packed.add(new ArrayList<>());
                room = contact.messageBytes() - 100;
            }
            packed.get(packed.size() - 1).add(filter.withLimit(0));
            room -= bytes;
        }
        return packed;
    }
}
