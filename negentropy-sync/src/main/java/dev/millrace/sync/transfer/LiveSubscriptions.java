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
 * The subscriptions to a peer's new events. They add no {@code since}, so back-dated events arrive too. They use at
 * most half of the peer's subscription limit, and filters share a REQ if needed. The connection's task owns it.
 */
final class LiveSubscriptions implements Pass.Subscriptions {
    private static final int DEFAULT_MAX_SUBSCRIPTIONS = 20;
    private static final int DEFAULT_MAX_FILTERS = 10;

    private final Contact contact;
    private final Consumer<Unverified> listener;
    private final boolean coversAll;
    private final Map<Integer, Pending<RelayMessage.EndOfStored>> opened = new ConcurrentHashMap<>();
    private List<List<Filter>> requests;
    private volatile boolean refusedPermanently;

    LiveSubscriptions(Contact contact, List<Filter> filters, Consumer<Unverified> listener) {
        this.contact = contact;
        this.listener = listener;
        int maxSubscriptions =
                Math.max(1, contact.information().limit("max_subscriptions").orElse(DEFAULT_MAX_SUBSCRIPTIONS) / 2);
        List<List<Filter>> all = pack(filters, filters.size() <= maxSubscriptions ? 1 : maxFilters());
        requests = all.subList(0, Math.min(maxSubscriptions, all.size()));
        coversAll = all.size() <= maxSubscriptions;
    }

    boolean coversAll() {
        return coversAll;
    }

    /** Sends a REQ for each subscription that is not open. */
    void request() {
        refusedPermanently = false;
        for (int index = 0; index < requests.size(); index++) {
            if (!isOpen(index)) {
                opened.put(index, contact.connection().subscribe(requests.get(index), listener));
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
                refusedPermanently = RefusalKind.of(e) == RefusalKind.LASTING;
                throw e;
            }
        }
        return true;
    }

    /** Why a subscription has ended, if any has. Safe on any thread. */
    Optional<String> failureReason() {
        return opened.values().stream()
                .filter(Pending::isOver)
                .findFirst()
                .map(ended -> String.valueOf(ended.awaitFailure().getMessage()));
    }

    /** Whether a subscription has ended, and an early retry may help. Safe on any thread. */
    boolean isInterrupted() {
        return !refusedPermanently && opened.values().stream().anyMatch(Pending::isOver);
    }

    @Override
    public int openCount() {
        return (int) IntStream.range(0, requests.size()).filter(this::isOpen).count();
    }

    @Override
    public void suspend() {
        opened.values().forEach(Pending::close);
    }

    /**
     * For a peer that allows fewer subscriptions than it states: resubscribes with as few REQs as possible. False if
     * that would be no fewer than now.
     */
    private boolean merge() {
        List<List<Filter>> merged = pack(requests.stream().flatMap(List::stream).toList(), maxFilters());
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

    private int maxFilters() {
        return contact.information().limit("max_filters").orElse(DEFAULT_MAX_FILTERS);
    }

    private boolean isOpen(int index) {
        Pending<RelayMessage.EndOfStored> subscription = opened.get(index);
        return subscription != null && !subscription.isOver();
    }

    private List<List<Filter>> pack(List<Filter> filters, int maxFiltersPerRequest) {
        List<List<Filter>> packed = new ArrayList<>();
        int remainingBytes = 0;
        for (Filter filter : filters) {
            int bytes = FilterText.of(filter).getBytes(UTF_8).length + 16;
            if (bytes > remainingBytes || packed.get(packed.size() - 1).size() >= maxFiltersPerRequest) {
                packed.add(new ArrayList<>());
                remainingBytes = contact.maxMessageBytes() - 100;
            }
            packed.get(packed.size() - 1).add(filter.withLimit(0));
            remainingBytes -= bytes;
        }
        return packed;
    }
}
