package dev.millrace.validator.hold;

import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.access.StrangerRules;
import dev.millrace.schemas.access.WriteAccess;
import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.DeletionTargets;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.log.HeldEvent;
import dev.millrace.schemas.node.Rules;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The state built by replaying the held topic: the waiting events, and whether more fit. One thread owns it. */
final class HeldEvents {
    static final int MAX_EVENT_BYTES = 64 << 10;
    private static final int MAX_BYTES = 8 << 20;

    /** The limit on tombstones of deleted events. Beyond it, a deleted event is removed without one. */
    private static final int MAX_TOMBSTONES = 10_000;

    private final Map<String, HeldEvent> byId = new LinkedHashMap<>();

    void apply(String id, Optional<HeldEvent> held) {
        held.ifPresentOrElse(event -> byId.put(id, event), () -> byId.remove(id));
    }

    Optional<HeldEvent> get(String id) {
        return Optional.ofNullable(byId.get(id));
    }

    /** Oldest first. */
    Stream<HeldEvent> waiting() {
        return byId.values().stream().filter(held -> !held.isDeleted());
    }

    /**
     * The ids of the events that have waited too long, are banned or could no longer be published, and of all events
     * once the queue is switched off.
     */
    List<String> stale(Permissions permissions, long nowMillis) {
        return byId.values().stream()
                .filter(held -> isStale(held, permissions, nowMillis))
                .map(HeldEvent::id)
                .toList();
    }

    static boolean isStale(HeldEvent held, Permissions permissions, long nowMillis) {
        StrangerRules.Hold rules = permissions.rules().strangers().hold();
        return !rules.enabled()
                || held.heldAtMillis() + rules.seconds() * 1000L <= nowMillis
                || permissions.level(held.author()) == Level.BANNED
                || permissions.lists(Register.BANNED_EVENTS, held.id())
                || !(held.isDeleted() || new WriteAccess(permissions).mayRemainHeld(held.event(), nowMillis / 1000));
    }

    /** A deleted event still counts for its sender, or holding and deleting could fill the topic. */
    Optional<String> exceededLimit(HeldEvent next, StrangerRules.Hold rules) {
        if (next.json().length > MAX_EVENT_BYTES) {
            return Optional.of("an event of over " + MAX_EVENT_BYTES + " bytes cannot wait for approval");
        }
        if (waiting().filter(held -> held.author().equals(next.author())).count() >= rules.perKey()) {
            return Optional.of("as many of this key's events wait for approval as may");
        }
        if (byId.values().stream()
                        .filter(held -> held.sender().equals(next.sender()))
                        .count()
                >= rules.perAddress()) {
            return Optional.of("as many events from your address wait for approval as may");
        }
        boolean full = waiting().count() >= rules.maxTotal()
                || waiting().mapToLong(held -> held.json().length).sum() + next.json().length > MAX_BYTES;
        return full ? Optional.of("the queue for approval is full") : Optional.empty();
    }

    boolean hasRoomForTombstone() {
        return byId.size() - waiting().count() < MAX_TOMBSTONES;
    }

    /** The held events that a verified kind 5 or 62 deletes. */
    List<HeldEvent> deletedBy(Event request, Rules rules) {
        Stream<HeldEvent> own = waiting().filter(held -> held.author().equals(request.pubkey()));
        if (request.kind() == Kinds.VANISH) {
            boolean targetsThisRelay = request.tagValues("relay").stream().anyMatch(rules::isVanishTarget);
            return own.filter(held -> targetsThisRelay && held.event().createdAt() <= request.createdAt())
                    .toList();
        }
        Set<String> ids = DeletionTargets.ids(request).collect(Collectors.toSet());
        Set<Address> addresses = DeletionTargets.addresses(request).collect(Collectors.toSet());
        return own.filter(held -> ids.contains(held.id()) || isVersionAt(addresses, held.event(), request.createdAt()))
                .toList();
    }

    private static boolean isVersionAt(Set<Address> addresses, Event event, long until) {
        return event.createdAt() <= until
                && event.address().filter(addresses::contains).isPresent();
    }
}
