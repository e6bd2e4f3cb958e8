package dev.millrace.ops.moderation;

import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.Rules;
import dev.millrace.schemas.node.Snapshot;
import java.time.Clock;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** NIP-43: keeps the relay's signed member list and role definitions in step with the registers. The desk owns it. */
final class MemberLists {
    private static final int MEMBERS = 13534;
    private static final int ROLE = 33534;
    private static final int BYTES_FOR_A_MEMBER = 128;
    private static final List<String> PROTECTED = List.of("-");
    private static final Source RELAY = new Source(Origin.RELAY, "", Set.of());

    /** Each version must be dated after the last. In a rush of changes the date runs this far ahead, and then waits. */
    private static final long MAX_LEAD_SECONDS = 30;

    private final EventStore store;
    private final Intake intake;
    private final Control control;
    private final Clock clock;
    private @Nullable Permissions published;

    MemberLists(EventStore store, Intake intake, Control control, Clock clock) {
        this.store = store;
        this.intake = intake;
        this.control = control;
        this.clock = clock;
    }

    /** Publishes what differs. What cannot be published now is left for the next call. */
    void refresh() {
        ControlState state = control.state();
        Permissions permissions = state.permissions();
        if (permissions.equals(published)) {
            return;
        }
        SecretKey relay = state.identity().orElseThrow();
        Map<String, Event> roles = new HashMap<>();
        held(relay, ROLE).forEach(role -> roles.put(role.tag("d").orElse(""), role));
        boolean done = true;
        for (Map.Entry<String, String> role :
                permissions.entries(Register.ROLES).entrySet()) {
            done &= publish(relay, ROLE, roleTags(role.getKey(), role.getValue()), roles.remove(role.getKey()));
        }
        for (Event deleted : roles.values()) {
            done &= submit(new Request.Erase(deleted.id(), relay.pubkey(), Cause.DELETED))
                    .outcome()
                    .ok();
        }
        Event list = held(relay, MEMBERS).stream().findAny().orElse(null);
        List<List<String>> members = memberTags(permissions, state.rules());
        if (list != null || members.size() > 1) {
            done &= publish(relay, MEMBERS, members, list);
        }
        published = done ? permissions : null;
    }

    private static List<List<String>> roleTags(String id, String json) {
        List<List<String>> tags = new ArrayList<>(List.of(PROTECTED, List.of("d", id)));
        Json.tree(json)
                .properties()
                .forEach(field ->
                        tags.add(List.of(field.getKey(), field.getValue().asText())));
        return tags;
    }

    /** The list need not be complete, and is cut to the size of an event. */
    private static List<List<String>> memberTags(Permissions permissions, Rules rules) {
        Map<String, List<String>> members = new TreeMap<>();
        Stream.of(Register.ADMINS, Register.WRITERS, Register.READERS)
                .flatMap(register -> permissions.entries(register).keySet().stream())
                .filter(key -> permissions.level(key) != Level.BANNED)
                .forEach(key -> members.put(key, new ArrayList<>(List.of("member", key))));
        for (String holder :
                new TreeSet<>(permissions.entries(Register.ROLE_HOLDERS).keySet())) {
            String[] keyAndRole = holder.split(":", 2);
            Optional.ofNullable(members.get(keyAndRole[0])).ifPresent(tag -> tag.add(keyAndRole[1]));
        }
        return Stream.concat(Stream.of(PROTECTED), members.values().stream())
                .limit(Math.min(rules.maxTags(), rules.maxEventBytes() / BYTES_FOR_A_MEMBER))
                .toList();
    }

    private boolean publish(SecretKey relay, int kind, List<List<String>> tags, @Nullable Event old) {
        if (old != null && old.tags().equals(tags)) {
            return true;
        }
        long now = clock.millis() / 1000;
        long date = old == null ? now : Math.max(now, old.createdAt() + 1);
        return date <= now + MAX_LEAD_SECONDS
                && submit(new Request.Publish(Unverified.of(relay.sign(date, kind, tags, "")), RELAY))
                                .outcome()
                        == Outcome.STORED;
    }

    private Verdict submit(Request request) {
        return intake.submit(request)
                .completeOnTimeout(Outcome.ERROR.because("late"), 3, TimeUnit.SECONDS)
                .join();
    }

    private List<Event> held(SecretKey relay, int kind) {
        List<Event> events = new ArrayList<>();
        try (Snapshot snapshot = store.snapshot()) {
            snapshot.scan(
                            Filter.ALL.withAuthors(List.of(relay.pubkey())).withKinds(List.of(kind)),
                            Visibility.EVERYTHING)
                    .forEachRemaining(hit -> events.add(hit.event()));
        }
        return events;
    }
}
