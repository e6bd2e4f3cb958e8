package dev.millrace.schemas.groups;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.log.ControlChange;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** One version of a group. Immutable. */
public final class Group {
    final String id;
    final long version;
    final Profile profile;
    /** Empty once the group is deleted. Until then there is always an admin. */
    final Map<String, Role> members;
    /** The hashes of the codes, oldest first. */
    final List<String> invites;

    final List<List<String>> pins;
    final History history;

    Group(
            String id,
            long version,
            Profile profile,
            Map<String, Role> members,
            List<String> invites,
            List<List<String>> pins,
            History history) {
        this.id = id;
        this.version = version;
        this.profile = profile;
        this.members = Map.copyOf(members);
        this.invites = List.copyOf(invites);
        this.pins = List.copyOf(pins);
        this.history = history;
    }

    public String id() {
        return id;
    }

    public long version() {
        return version;
    }

    public Optional<Role> roleOf(String key) {
        return Optional.ofNullable(members.get(key));
    }

    public boolean isDeleted() {
        return members.isEmpty();
    }

    /** Whether it is deleted, or has outlived its lifetime and is about to be. */
    public boolean isOver(long nowSeconds) {
        return isDeleted() || profile.endsAt() <= nowSeconds;
    }

    /** Whether the act is among the latest that made this version. */
    public boolean remembers(Event act) {
        return history.recent().contains(new History.Step(act.id(), act.createdAt()));
    }

    public boolean mayHaveForgotten(Event act) {
        return act.createdAt() <= history.forgottenUntil();
    }

    /** The next version, of which only the id is left, so that no one takes over what clients still know by it. */
    public Group deleted() {
        return new Group(id, version + 1, Profile.BLANK, Map.of(), List.of(), List.of(), History.NONE);
    }

    /** Each proposal has a name of its own. Under a shared one, compaction would keep the last, and the first must win. */
    public ControlChange toProposal() {
        ObjectNode json = Json.object().put("id", id).put("version", version).put("ends_at", profile.endsAt());
        write(profile.tags(), json.putArray("profile"));
        write(pins, json.putArray("pins"));
        ObjectNode roles = json.putObject("members");
        members.forEach((key, role) -> roles.put(key, role.name()));
        invites.forEach(json.putArray("invites")::add);
        ArrayNode recent = json.put("forgotten_until", history.forgottenUntil()).putArray("recent");
        history.recent().forEach(step -> recent.addArray().add(step.id()).add(step.createdAt()));
        return ControlChange.put(Groups.SECTION, id + "/" + UUID.randomUUID(), json.toString());
    }

    /** The tags of each event that describes the group, by kind. */
    public Map<Integer, List<List<String>>> description() {
        Stream<List<String>> end = profile.endsAt() == Event.NEVER
                ? Stream.empty()
                : Stream.of(List.of("ends_at", Long.toString(profile.endsAt())));
        Map<String, Role> sorted = new TreeMap<>(members);
        Stream<List<String>> leaders = sorted.entrySet().stream()
                .filter(member -> member.getValue() != Role.MEMBER)
                .map(member -> List.of("p", member.getKey(), member.getValue().label()));
        Stream<List<String>> roles =
                Stream.of(Role.ADMIN, Role.MODERATOR).map(role -> List.of("role", role.label(), role.description()));
        return Map.of(
                GroupKinds.METADATA, addressed(Stream.concat(profile.tags().stream(), end)),
                GroupKinds.ADMINS, addressed(leaders),
                GroupKinds.MEMBERS, addressed(sorted.keySet().stream().map(key -> List.of("p", key))),
                GroupKinds.ROLES, addressed(roles),
                GroupKinds.PINS, addressed(pins.stream()));
    }

    boolean isPrivate() {
        return isDeleted() || profile.has("private");
    }

    boolean isHidden() {
        return isDeleted() || profile.has("hidden");
    }

    Group withVersion(long other) {
        return new Group(id, other, profile, members, invites, pins, history);
    }

    static Group fromJson(String text) {
        JsonNode json = Json.tree(text);
        List<History.Step> recent = json.path("recent")
                .valueStream()
                .map(step ->
                        new History.Step(step.path(0).asText(), step.path(1).asLong()))
                .toList();
        return new Group(
                json.path("id").asText(),
                json.path("version").asLong(),
                new Profile(tags(json.path("profile")), json.path("ends_at").asLong()),
                json.path("members")
                        .propertyStream()
                        .collect(Collectors.toMap(
                                Map.Entry::getKey,
                                member -> Role.valueOf(member.getValue().asText()))),
                Json.strings(json.path("invites")),
                tags(json.path("pins")),
                new History(recent, json.path("forgotten_until").asLong()));
    }

    private List<List<String>> addressed(Stream<List<String>> tags) {
        return Stream.concat(Stream.of(List.of("d", id)), tags).toList();
    }

    private static List<List<String>> tags(JsonNode json) {
        return json.valueStream().map(Json::strings).toList();
    }

    private static void write(List<List<String>> tags, ArrayNode json) {
        tags.forEach(tag -> tag.forEach(json.addArray()::add));
    }
}
