package dev.millrace.ops.moderation;

import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Rules;
import dev.millrace.validator.relay.RelayPublisher;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * NIP-43: keeps the relay's signed member list and role definitions in sync with the control topic. The moderation
 * thread owns it.
 */
final class MemberLists {
    static final List<String> PROTECTED_TAG = List.of("-");
    private static final int ROLE_KIND = 33534;
    private static final int BYTES_PER_MEMBER = 128;

    private final RelayPublisher publisher;
    private @Nullable Permissions published;
    private @Nullable MemberAnnouncer announcer;

    MemberLists(RelayPublisher publisher) {
        this.publisher = publisher;
    }

    /** Publishes what has changed. Whatever cannot be published is retried by the next call. */
    void refresh() {
        ControlState state = publisher.control().state();
        Permissions permissions = state.permissions();
        if (permissions.equals(published)) {
            return;
        }
        List<CompletableFuture<Verdict>> sent = new ArrayList<>();
        Map<String, Event> roles = new HashMap<>();
        publisher
                .storedEvents(Filter.ALL.withKinds(List.of(ROLE_KIND)))
                .forEach(role -> roles.put(role.tag("d").orElse(""), role));
        permissions
                .entries(Register.ROLES)
                .forEach((id, json) -> sent.add(publisher.supersede(roles.remove(id), ROLE_KIND, roleTags(id, json))));
        roles.values().forEach(deleted -> sent.add(publisher.erase(deleted)));

        Event list = publisher
                .newest(Filter.ALL.withKinds(List.of(Kinds.MEMBER_LIST)))
                .orElse(null);
        Map<String, List<String>> members = memberTags(permissions);
        int maxMembers = maxMembers(state.rules());
        announcer = announcer == null
                ? new MemberAnnouncer(publisher, alreadyAnnounced(list, members.keySet(), maxMembers))
                : announcer;
        // The list is published last, since the next start assumes that everyone on it has been announced.
        boolean announced = announcer.announce(members.keySet());
        if (announced && (list != null || (maxMembers > 0 && !members.isEmpty()))) {
            List<List<String>> tags = Stream.concat(
                            Stream.of(PROTECTED_TAG), members.values().stream().limit(maxMembers))
                    .toList();
            sent.add(publisher.supersede(list, Kinds.MEMBER_LIST, tags));
        }
        published = sent.stream().allMatch(verdict -> verdict.join().outcome().ok()) && announced ? permissions : null;
    }

    /** How many members fit in one event. The list need not be complete, and is truncated to this. */
    private static int maxMembers(Rules rules) {
        return Math.max(0, Math.min(rules.maxTags(), rules.maxEventBytes() / BYTES_PER_MEMBER) - 1);
    }

    /** The keys that need no announcement: those on the last list, and the members who do not fit in a list. */
    private static Set<String> alreadyAnnounced(@Nullable Event list, Set<String> members, int maxMembers) {
        return Stream.concat(
                        Stream.ofNullable(list).flatMap(last -> last.tagValues("member").stream()),
                        members.stream().skip(maxMembers))
                .collect(Collectors.toSet());
    }

    private static List<List<String>> roleTags(String id, String json) {
        List<List<String>> tags = new ArrayList<>(List.of(PROTECTED_TAG, List.of("d", id)));
        Json.tree(json)
                .properties()
                .forEach(field ->
                        tags.add(List.of(field.getKey(), field.getValue().asText())));
        return tags;
    }

    /** Each member's tag, in the order of their keys. */
    private static Map<String, List<String>> memberTags(Permissions permissions) {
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
        return members;
    }
}
