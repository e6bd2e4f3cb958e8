package dev.millrace.sync.peers;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.Introduction;
import dev.millrace.sync.NewEventWatch;
import dev.millrace.sync.negentropy.IdSet;
import dev.millrace.sync.negentropy.Negentropy;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The listening side of one simulated connection: an honest relay, but for its quirk. */
final class SimulatedServer {
    enum Quirk {
        NONE,
        NO_NEGENTROPY,
        REFUSES_REACTIONS_BY_NOTICE,
        IGNORES_REACTIONS,
        HANGS_UP_ON_REACTIONS,
        DOES_NOT_LIST_REACTIONS,
        CLOSES_LIVE_SUBSCRIPTIONS,
        ONE_SUBSCRIPTION,
        TEN_EVENTS_A_SECOND,
        OFTEN_FAILS,
        SILENT;

        boolean dropsReactions() {
            return this == REFUSES_REACTIONS_BY_NOTICE || this == IGNORES_REACTIONS || this == HANGS_UP_ON_REACTIONS;
        }
    }

    static final int REACTION = 7;

    private final SimulatedRelay relay;
    private final SimulatedScheduler scheduler;
    private final Consumer<String> out;
    private final Runnable hangUp;
    private final Map<String, EventStore.Subscription> subscriptions = new LinkedHashMap<>();
    private final Map<String, Negentropy> reconciliations = new HashMap<>();
    private Optional<Introduction> caller = Optional.empty();
    private long nextEventNanos;

    SimulatedServer(SimulatedRelay relay, SimulatedScheduler scheduler, Consumer<String> out, Runnable hangUp) {
        this.relay = relay;
        this.scheduler = scheduler;
        this.out = out;
        this.hangUp = hangUp;
        send("AUTH", "challenge");
    }

    void receive(String text) {
        JsonNode message = Json.tree(text);
        String verb = message.path(0).asText();
        String id = message.path(1).asText();
        if (relay.quirk == Quirk.SILENT || relay.script.test(this, message)) {
            return;
        }
        boolean fails = relay.quirk == Quirk.OFTEN_FAILS && scheduler.random().nextInt(5) == 0;
        switch (verb) {
            case "AUTH" -> {
                Event proof = EventJson.parse(message.get(1).toString());
                caller = Introduction.in(proof);
                send("OK", proof.id(), true, "");
            }
            case "EVENT" -> publish(message.get(1), fails);
            case "REQ" -> request(id, message, fails);
            case "CLOSE" -> unsubscribe(id);
            case "NEG-OPEN" -> {
                Filter filter = FilterJson.parse(message.get(2).toString());
                relay.compared.add(filter);
                reconciliations.put(id, new Negentropy(IdSet.of(List.of(SimulatedStore.run(listed(filter)))), 60_000));
                reconcile(id, message.get(3), fails);
            }
            case "NEG-MSG" -> reconcile(id, message.get(2), fails);
            default -> reconciliations.remove(id);
        }
    }

    void close() {
        List.copyOf(subscriptions.keySet()).forEach(this::unsubscribe);
    }

    private void publish(JsonNode event, boolean fails) {
        String id = event.path("id").asText();
        if (event.path("kind").asInt() == REACTION && relay.quirk.dropsReactions()) {
            if (relay.quirk == Quirk.REFUSES_REACTIONS_BY_NOTICE) {
                send("NOTICE", "no reactions here");
            } else if (relay.quirk == Quirk.HANGS_UP_ON_REACTIONS) {
                hangUp.run();
            }
        } else if (fails) {
            send("OK", id, false, "error: the disk is slow");
        } else if (relay.quirk == Quirk.TEN_EVENTS_A_SECOND && scheduler.nanoTime() < nextEventNanos) {
            send("OK", id, false, "rate-limited: wait");
        } else {
            nextEventNanos = scheduler.nanoTime() + Duration.ofMillis(100).toNanos();
            Verdict verdict = relay.store.receive(event.toString().getBytes(UTF_8), callerId());
            send("OK", id, verdict.outcome().ok(), verdict.message());
        }
    }

    private void request(String id, JsonNode message, boolean fails) {
        if (fails || (relay.quirk == Quirk.ONE_SUBSCRIPTION && !subscriptions.isEmpty())) {
            send("CLOSED", id, fails ? "error: try again" : "error: too many subscriptions");
            return;
        }
        List<Filter> filters = message.valueStream()
                .skip(2)
                .map(filter -> FilterJson.parse(filter.toString()))
                .toList();
        filters.forEach(filter -> listed(filter)
                .limit(Math.min(500, filter.limit().orElse(500)))
                .forEach(hit -> {
                    relay.served.add(hit.event());
                    deliver(id, hit.json());
                }));
        send("EOSE", id);
        if (relay.quirk == Quirk.CLOSES_LIVE_SUBSCRIPTIONS) {
            send("CLOSED", id, "error: no live subscriptions here");
            return;
        }
        subscriptions.put(id, NewEventWatch.subscribe(relay.store, filters, () -> Visibility.EVERYTHING, live -> {
            if (isListed(live.event())
                    && (callerId().isEmpty() || !live.stored().peer().equals(callerId()))) {
                deliver(id, live.stored().json());
            }
        }));
    }

    private void reconcile(String id, JsonNode hex, boolean fails) {
        if (relay.quirk == Quirk.NO_NEGENTROPY) {
            send("NOTICE", "unknown verb");
        } else if (fails) {
            send("NEG-ERR", id, "closed: it took too long");
        } else {
            send("NEG-MSG", id, Hex.encode(reconciliations.get(id).answer(Hex.decode(hex.asText()))));
        }
    }

    private Stream<Snapshot.Hit> listed(Filter filter) {
        return relay.store.matches(filter).filter(hit -> isListed(hit.event()));
    }

    private boolean isListed(Event event) {
        return relay.quirk != Quirk.DOES_NOT_LIST_REACTIONS || event.kind() != REACTION;
    }

    private String callerId() {
        return caller.flatMap(known -> known.source(relay.store.state()))
                .map(Source::address)
                .orElse("");
    }

    private void unsubscribe(String id) {
        Optional.ofNullable(subscriptions.remove(id)).ifPresent(EventStore.Subscription::cancel);
    }

    private void deliver(String id, byte[] json) {
        out.accept("[\"EVENT\",\"" + id + "\"," + new String(json, UTF_8) + "]");
    }

    void hangUp() {
        hangUp.run();
    }

    void send(Object... parts) {
        out.accept(Stream.of(parts)
                .map(part -> part instanceof String ? "\"" + part + "\"" : part.toString())
                .collect(Collectors.joining(",", "[", "]")));
    }
}
