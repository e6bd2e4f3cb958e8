package dev.millrace.ops.mcp;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.groups.GroupKinds;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.Stream;

/** The tools for a NIP-29 group's admins. */
record GroupAdminTools(Agent agent) {
    private static final Parameter GROUP =
            Parameter.text("group", "The group's id.").required();
    private static final List<String> TEXT_FIELDS = List.of("name", "about", "picture");
    private static final Map<String, String> OPPOSITE_FLAGS =
            Map.of("private", "public", "restricted", "unrestricted", "closed", "open", "hidden", "visible");

    List<Tool> tools() {
        return List.of(
                Tool.writing(
                        "edit_group",
                        "Changes a group that you are an admin of. What you leave out stays as it is.",
                        this::edit,
                        GROUP,
                        Parameter.text("name", "The group's title."),
                        Parameter.text("about", "What it is for."),
                        Parameter.text("picture", "A picture's URL."),
                        Parameter.texts("clear", "Which of name, about and picture to empty."),
                        Parameter.flag("private", "Whether only members may read it."),
                        Parameter.flag("restricted", "Whether only members may write to it."),
                        Parameter.flag("closed", "Whether joining takes an invite."),
                        Parameter.flag("hidden", "Whether only members may see its description.")),
                Tool.writing(
                        "add_member",
                        "Adds a key to a group that you are an admin of, or sets its roles there.",
                        input -> changeMember(GroupKinds.PUT_USER, input),
                        GROUP,
                        Parameter.text("pubkey", "The member's public key.").required(),
                        Parameter.texts("roles", "All its roles, such as admin or moderator. Default: none.")),
                Tool.writing(
                        "remove_member",
                        "Removes a key from a group that you are an admin of.",
                        input -> changeMember(GroupKinds.REMOVE_USER, input),
                        GROUP,
                        Parameter.text("pubkey", "The member's public key.").required()));
    }

    /** An edit states all of a group's fields, so it starts from those that the relay has signed. */
    private ObjectNode edit(ToolInput input) throws IOException {
        agent.checkGroupsAreHosted();
        Event old = signedByRelay(GroupKinds.METADATA, input)
                .orElseThrow(() -> Refused.invalid("the relay shows no group with that id"));
        Map<String, List<String>> changed = new TreeMap<>();
        for (String name : input.texts("clear")) {
            if (!TEXT_FIELDS.contains(name)) {
                throw Refused.invalid("clear takes " + String.join(", ", TEXT_FIELDS));
            }
            changed.put(name, List.of(name, ""));
        }
        TEXT_FIELDS.forEach(name -> input.find(name).ifPresent(text -> changed.put(name, List.of(name, text))));
        OPPOSITE_FLAGS.forEach((flag, opposite) ->
                input.find(flag).ifPresent(any -> changed.put(flag, List.of(input.flag(flag) ? flag : opposite))));
        if (changed.isEmpty()) {
            throw Refused.invalid("give something to change");
        }
        Set<String> dropped = new HashSet<>(Set.of("d", "-"));
        changed.keySet().forEach(name -> dropped.addAll(List.of(name, OPPOSITE_FLAGS.getOrDefault(name, name))));
        List<List<String>> tags = new ArrayList<>(List.of(List.of("h", input.text("group"))));
        old.tags().stream()
                .filter(tag -> !tag.isEmpty() && !dropped.contains(tag.get(0)))
                .forEach(tags::add);
        tags.addAll(changed.values());
        return publish(GroupKinds.EDIT, tags);
    }

    private ObjectNode changeMember(int kind, ToolInput input) throws IOException {
        List<String> member = Stream.concat(
                        Stream.of("p", Nip19.pubkey(input.text("pubkey"))), input.texts("roles").stream())
                .toList();
        agent.checkGroupsAreHosted();
        if (!input.texts("roles").isEmpty()) {
            List<String> known = signedByRelay(GroupKinds.ROLES, input)
                    .map(list -> list.tagValues("role"))
                    .orElse(List.of());
            if (!known.isEmpty() && !known.containsAll(input.texts("roles"))) {
                throw Refused.invalid("the group's roles are " + ToolResults.truncateLabel(String.join(", ", known)));
            }
        }
        return publish(kind, List.of(List.of("h", input.text("group")), member));
    }

    private Optional<Event> signedByRelay(int kind, ToolInput input) throws IOException {
        Filter filter = Filter.ALL.withKinds(List.of(kind)).withTag("d", List.of(input.text("group")));
        return agent.newest(agent.information()
                .self()
                .map(key -> filter.withAuthors(List.of(key)))
                .orElse(filter));
    }

    /** Adds a random tag for a unique id. Otherwise an action that restores a recent state would be a duplicate. */
    private ObjectNode publish(int kind, List<List<String>> tags) throws IOException {
        List<String> salt = List.of("salt", UUID.randomUUID().toString());
        return ToolResults.published(agent.publish(
                kind, Stream.concat(tags.stream(), Stream.of(salt)).toList(), ""));
    }
}
