package dev.millrace.ops.mcp;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.groups.GroupKinds;
import java.io.IOException;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.List;

/** The tools for NIP-29 groups. */
record GroupTools(Agent agent) {
    private static final List<String> FLAGS = List.of("private", "restricted", "closed", "hidden");
    private static final SecureRandom RANDOM = new SecureRandom();

    List<Tool> tools() {
        return List.of(
                Tool.reading(
                        "list_groups",
                        "Lists the relay's groups that you may see. Read one with query, and write to it with post.",
                        this::list,
                        Parameter.LIMIT),
                Tool.writing(
                        "create_group",
                        "Creates a group with you as its admin. For a private one it gives an invite code: whoever"
                                + " has the id and the code can join, so never post the code in public.",
                        this::create,
                        Parameter.text("name", "The group's title.").required(),
                        Parameter.text("about", "What it is for."),
                        Parameter.flag("private", "True if only members may see it, read it and write to it."),
                        Parameter.texts("members", "Public keys to add at once. They need no invite."),
                        Parameter.number("lifetime_seconds", 1, 999_999_999, "Erases it all after this long.")),
                Tool.writing(
                        "join_group",
                        "Joins a group. A closed one takes an invite code.",
                        this::join,
                        Parameter.text("group", "The group's id.").required(),
                        Parameter.text("code", "The invite code.")));
    }

    private ObjectNode list(ToolInput input) throws IOException {
        Filter filter = input.filter().withKinds(List.of(GroupKinds.METADATA));
        Filter signed = agent.information()
                .self()
                .map(key -> filter.withAuthors(List.of(key)))
                .orElse(filter);
        return ToolResults.list("groups", agent.query(GroupTools::describe, signed).stream());
    }

    /** Not every relay takes metadata with the creation, so the same tags follow as an edit. */
    private ObjectNode create(ToolInput input) throws IOException {
        List<String> members = input.keys("members");
        String id = randomHex(8);
        List<List<String>> tags = new ArrayList<>(List.of(List.of("h", id), List.of("name", input.text("name"))));
        input.find("about").ifPresent(about -> tags.add(List.of("about", about)));
        input.find("lifetime_seconds").ifPresent(seconds -> tags.add(List.of("lifetime", seconds)));
        if (input.flag("private")) {
            FLAGS.forEach(flag -> tags.add(List.of(flag)));
        }
        agent.checkGroupsAreHosted();
        agent.publish(GroupKinds.CREATE, tags, "");
        ObjectNode result = Json.object().put("group", id);
        try {
            if (!hasRequestedMetadata(id, input)) {
                agent.publish(GroupKinds.EDIT, tags, "");
            }
            if (!hasRequestedMetadata(id, input)) {
                throw new IOException("the relay does not show the group as it was asked for, so do not post in it");
            }
            for (String member : members) {
                agent.publish(GroupKinds.PUT_USER, List.of(List.of("h", id), List.of("p", member)), "");
            }
            if (input.flag("private")) {
                String code = randomHex(16);
                agent.publish(GroupKinds.INVITE, List.of(List.of("h", id), List.of("code", code)), "");
                result.put("invite_code", code);
            }
            return result;
        } catch (IOException | Refused e) {
            throw new IOException("the group " + id + " is only partly set up: " + e.getMessage(), e);
        }
    }

    private ObjectNode join(ToolInput input) throws IOException {
        List<List<String>> tags = new ArrayList<>(List.of(List.of("h", input.text("group"))));
        input.find("code").ifPresent(code -> tags.add(List.of("code", code)));
        agent.checkGroupsAreHosted();
        return ToolResults.published(agent.publish(GroupKinds.JOIN, tags, ""));
    }

    private boolean hasRequestedMetadata(String id, ToolInput input) throws IOException {
        return agent.newest(Filter.ALL.withKinds(List.of(GroupKinds.METADATA)).withTag("d", List.of(id)))
                .filter(group -> group.tag("name").equals(input.find("name")))
                .filter(group -> group.tag("private").isPresent() || !input.flag("private"))
                .isPresent();
    }

    private static ObjectNode describe(Event metadata) {
        ObjectNode group = Json.object();
        FLAGS.forEach(flag -> group.put(flag, metadata.tag(flag).isPresent()));
        ObjectNode untrusted = group.putObject(ToolResults.UNTRUSTED)
                .put("id", ToolResults.truncateLabel(metadata.tag("d").orElse("")));
        for (String field : List.of("name", "about")) {
            metadata.tag(field).ifPresent(text -> untrusted.put(field, ToolResults.truncateLabel(text)));
        }
        return group;
    }

    private static String randomHex(int length) {
        byte[] bytes = new byte[length];
        RANDOM.nextBytes(bytes);
        return Hex.encode(bytes);
    }
}
