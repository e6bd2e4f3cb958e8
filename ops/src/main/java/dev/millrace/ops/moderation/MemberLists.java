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

/** NIP-43: keeps the relay's signed member list and role definitions in step with the registers. The desk owns it. */
final class MemberLists {
    static final List<String> PROTECTED = List.of("-");
    private static final int ROLE = 33534;
    private static final int BYTES_FOR_A_MEMBER = 128;

    private final Herald herald;
    private @Nullable Permissions published;
    private @Nullable MemberAnnouncer announcer;

    MemberLists(Herald herald) {
        this.herald = herald;
    }

    /** Publishes what differs. What cannot be published now is left for the next call. */
    void refresh() {
        ControlState state = herald.control().state();
        Permissions permissions = state.permissions();
        if (permissions.equals(published)) {
            return;
        }
        List<CompletableFuture<Verdict>> sent = new ArrayList<>();
        Map<String, Event> roles = new HashMap<>();
        herald.held(Filter.ALL.withKinds(List.of(ROLE)))
                .forEach(role -> roles.put(role.tag("d").orElse(""), role));
        permissions
                .entries(Register.ROLES)
                .forEach((id, json) -> sent.add(herald.supersede(roles.remove(id), ROLE, roleTags(id, json))));
        roles.values().forEach(deleted -> sent.add(herald.withdraw(deleted)));

        Event list =
                herald.newest(Filter.ALL.withKinds(List.of(Kinds.MEMBER_LIST))).orElse(null);
        Map<String, List<String>> members = memberTags(permissions);
        int room = room(state.rules());
        announcer = announcer == null ? new MemberAnnouncer(herald, known(list, members.keySet(), room)) : announcer;
        // The list comes last, since the next start takes whoever is on it for announced.
        boolean announced = announcer.announce(members.keySet());
        if (announced && (list != null || (room > 0 && !members.isEmpty()))) {
            List<List<String>> tags = Stream.concat(
                            Stream.of(PROTECTED), members.values().stream().limit(room))
                    .toList();
            sent.add(herald.supersede(list, Kinds.MEMBER_LIST, tags));
        }
        published = sent.stream().allMatch(answer -> answer.join().outcome().ok()) && announced ? permissions : null;
    }

    /** How many members fit. The list need not be complete, and is cut to the size of an event. */
    private static int room(Rules rules) {
        return Math.max(0, Math.min(rules.maxTags(), rules.maxEventBytes() / BYTES_FOR_A_MEMBER) - 1);
    }

    /** Those on the last list, and those for whom no list has room. */
    private static Set<String> known(@Nullable Event list, Set<String> members, int room) {
        return Stream.concat(
                        Stream.ofNullable(list).flatMap(last -> last.tagValues("member").stream()),
                        members.stream().skip(room))
                .collect(Collectors.toSet());
    }

    private static List<List<String>> roleTags(String id, String json) {
        List<List<String>> tags = new ArrayList<>(List.of(PROTECTED, List.of("d", id)));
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
