package dev.millrace.ops.moderation;

import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Rules;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** NIP-43: keeps the relay's signed member list and role definitions in step with the registers. The desk owns it. */
final class MemberLists {
    private static final int MEMBERS = 13534;
    private static final int ROLE = 33534;
    private static final int BYTES_FOR_A_MEMBER = 128;
    private static final List<String> PROTECTED = List.of("-");

    private final Herald herald;
    private @Nullable Permissions published;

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

        Event list = herald.held(Filter.ALL.withKinds(List.of(MEMBERS))).stream()
                .findAny()
                .orElse(null);
        List<List<String>> members = memberTags(permissions, state.rules());
        if (list != null || members.size() > 1) {
            sent.add(herald.supersede(list, MEMBERS, members));
        }
        published = sent.stream().allMatch(answer -> answer.join().outcome().ok()) ? permissions : null;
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
}
