package dev.millrace.schemas.groups;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.log.ControlChange;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;

/** The state of a NIP-29 group at one version. Immutable. */
public final class Group {
    /** The heap overhead of any group, including its entries in the maps and filters of {@link Groups}. */
    private static final int FIXED_BYTES = 1200;

    private static final int TEXT_OVERHEAD_BYTES = 64;

    final String id;
    final long version;
    final GroupMetadata metadata;
    /** Empty once the group is deleted. Until then there is always an admin. */
    final Members members;
    /** The hashes of the invite codes, oldest first. */
    final List<String> invites;

    final List<List<String>> pins;
    final ActionHistory history;
    final PrivateHistory privateHistory;
    private final long contentBytes;

    Group(
            String id,
            long version,
            GroupMetadata metadata,
            Members members,
            List<String> invites,
            List<List<String>> pins,
            ActionHistory history,
            PrivateHistory privateHistory) {
        this.id = id;
        this.version = version;
        this.metadata = metadata;
        this.members = members;
        this.invites = List.copyOf(invites);
        this.pins = List.copyOf(pins);
        this.history = history;
        this.privateHistory = privateHistory;
        Stream<String> texts = Stream.concat(metadata.tags().stream().filter(tag -> tag.size() > 1), pins.stream())
                .flatMap(List::stream);
        contentBytes = members.heapBytes() + heapBytes(Stream.concat(texts, invites.stream()));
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

    /** Whether the key may read the group's new messages. */
    @Internal
    public boolean isReadableBy(String key) {
        return !isPrivate() || members.containsKey(key);
    }

    public boolean isDeleted() {
        return members.isEmpty();
    }

    /** Whether it is deleted, or is past its lifetime and about to be deleted. */
    public boolean isOver(long nowSeconds) {
        return isDeleted() || metadata.endsAt() <= nowSeconds;
    }

    /** How many seconds after its date a message is erased. */
    @Internal
    public Optional<Long> messageLifetime() {
        return metadata.messageLifetime();
    }

    /** For the relay's admins. */
    @Internal
    public ObjectNode summary() {
        ObjectNode json = Json.object()
                .put("id", id)
                .put("name", metadata.text("name").orElse(""))
                .put("members", members.size());
        ArrayNode admins = json.putArray("admins");
        members.forEach((key, role) -> {
            if (role == Role.ADMIN) {
                admins.add(key);
            }
        });
        ArrayNode flags = json.putArray("flags");
        GroupFlag.where(metadata::has).forEach(flag -> flags.add(flag.tag()));
        messageLifetime().ifPresent(seconds -> json.put("message_lifetime", seconds));
        return metadata.endsAt() == Event.NEVER ? json : json.put("ends_at", metadata.endsAt());
    }

    /** Whether the action is among the recent ones that were applied to this group. */
    public boolean remembers(Event action) {
        return history.recent().contains(new ActionHistory.Step(action.id(), action.createdAt()));
    }

    public boolean mayHaveForgotten(Event action) {
        return action.createdAt() <= history.evictedUntil();
    }

    /** The next version, deleted. It keeps only the id, so that nobody can take over an id that clients still know. */
    public Group deleted() {
        return deleted(ActionHistory.NONE);
    }

    /**
     * Whether it has just been opened to non-members, and the end of its private history is not yet known. Until
     * {@link #opened}, it accepts no messages and reveals nothing more.
     */
    @Internal
    public boolean isOpening() {
        return privateHistory.hasNoEndYet();
    }

    /** Matches the events that {@link #opened} must be given. */
    @Internal
    public Filter privateEvents() {
        return (privateHistory.messages() ? Filter.ALL : Filter.ALL.withKinds(GroupKinds.ACTS))
                .withTag("h", List.of(id));
    }

    /**
     * The next version, in which the end of the private history is set.
     *
     * @param newestFirst the date and id of each of its {@link #privateEvents}; only the first few are read
     */
    @Internal
    public Group opened(Iterator<Map.Entry<Long, String>> newestFirst, long nowSeconds) {
        long until = nowSeconds - 1;
        List<String> laterIds = new ArrayList<>();
        while (newestFirst.hasNext()) {
            Map.Entry<Long, String> event = newestFirst.next();
            if (event.getKey() <= until || laterIds.size() == PrivateHistory.MAX_LATER_IDS) {
                until = Math.max(until, event.getKey());
                break;
            }
            laterIds.add(event.getValue());
        }
        PrivateHistory ended = new PrivateHistory(until, List.copyOf(laterIds), privateHistory.messages());
        return new Group(id, version + 1, metadata, members, invites, pins, history, ended);
    }

    /**
     * This version as a record for the control topic. Each proposal has a unique name: under a shared one, compaction
     * would keep the last, but the first must win.
     */
    public ControlChange toProposal() {
        ObjectNode json = Json.object().put("id", id).put("version", version).put("ends_at", metadata.endsAt());
        write(metadata.tags(), json.putArray("profile"));
        write(pins, json.putArray("pins"));
        ObjectNode roles = json.putObject("members");
        members.forEach((key, role) -> roles.put(key, role.name()));
        if (privateHistory.exists()) {
            json.set("private_past", privateHistory.toJson());
            members.newcomers().forEach(json.putArray("newcomers")::add);
        }
        invites.forEach(json.putArray("invites")::add);
        ArrayNode recent = json.put("forgotten_until", history.evictedUntil()).putArray("recent");
        history.recent().forEach(step -> recent.addArray().add(step.id()).add(step.createdAt()));
        return ControlChange.put(Groups.SECTION, id + "/" + UUID.randomUUID(), json.toString());
    }

    /** The tags of each event that describes the group, by kind. */
    public Map<Integer, List<List<String>>> description() {
        Stream<List<String>> end = metadata.endsAt() == Event.NEVER
                ? Stream.empty()
                : Stream.of(List.of("ends_at", Long.toString(metadata.endsAt())));
        Stream<List<String>> adminsAndModerators = members.entrySet().stream()
                .filter(member -> member.getValue() != Role.MEMBER)
                .map(member -> List.of("p", member.getKey(), member.getValue().label()));
        Stream<List<String>> roles =
                Stream.of(Role.ADMIN, Role.MODERATOR).map(role -> List.of("role", role.label(), role.description()));
        return Map.of(
                GroupKinds.METADATA,
                        withIdentifierTag(Stream.of(metadata.tags().stream(), end, privateHistory.tags())
                                .flatMap(tags -> tags)),
                GroupKinds.ADMINS, withIdentifierTag(adminsAndModerators),
                GroupKinds.MEMBERS, withIdentifierTag(members.keySet().stream().map(key -> List.of("p", key))),
                GroupKinds.ROLES, withIdentifierTag(roles),
                GroupKinds.PINS, withIdentifierTag(pins.stream()));
    }

    boolean isPrivate() {
        return isDeleted() || metadata.has(GroupFlag.PRIVATE);
    }

    boolean isHidden() {
        return isDeleted() || metadata.has(GroupFlag.HIDDEN);
    }

    Group withVersion(long other) {
        return new Group(id, other, metadata, members, invites, pins, history, privateHistory);
    }

    Group deleted(ActionHistory last) {
        return new Group(
                id, version + 1, GroupMetadata.BLANK, Members.NONE, List.of(), List.of(), last, PrivateHistory.NONE);
    }

    /** The same version, with these flags and this private history added to its own. */
    Group withPrivacy(Set<GroupFlag> flags, PrivateHistory other) {
        return new Group(
                id, version, metadata.with(flags), members, invites, pins, history, privateHistory.merge(other));
    }

    /** The heap size of its members, texts, pins and invites. An action that adds none needs no free capacity. */
    long contentBytes() {
        return contentBytes;
    }

    long heapBytes() {
        return FIXED_BYTES + contentBytes + history.heapBytes() + heapBytes(privateHistory.laterIds().stream());
    }

    static Group fromJson(String text) {
        JsonNode json = Json.tree(text);
        List<ActionHistory.Step> recent = json.path("recent")
                .valueStream()
                .map(step -> new ActionHistory.Step(
                        step.path(0).asText(), step.path(1).asLong()))
                .toList();
        return new Group(
                json.path("id").asText(),
                json.path("version").asLong(),
                new GroupMetadata(
                        tags(json.path("profile")), json.path("ends_at").asLong()),
                members(json.path("members"), Set.copyOf(Json.strings(json.path("newcomers")))),
                Json.strings(json.path("invites")),
                tags(json.path("pins")),
                ActionHistory.of(recent, json.path("forgotten_until").asLong()),
                PrivateHistory.fromJson(json.path("private_past")));
    }

    /** Inserts them in key order, so that each is appended and nothing is moved. */
    private static Members members(JsonNode roles, Set<String> newcomers) {
        Members.Builder members = Members.NONE.toBuilder();
        roles.propertyStream()
                .sorted(Map.Entry.comparingByKey())
                .forEach(member -> members.put(
                        member.getKey(),
                        Role.valueOf(member.getValue().asText()),
                        newcomers.contains(member.getKey())));
        return members.build();
    }

    private static long heapBytes(Stream<String> texts) {
        return texts.mapToLong(text -> TEXT_OVERHEAD_BYTES + 2L * text.length()).sum();
    }

    private List<List<String>> withIdentifierTag(Stream<List<String>> tags) {
        return Stream.concat(Stream.of(List.of("d", id)), tags).toList();
    }

    private static List<List<String>> tags(JsonNode json) {
        return json.valueStream().map(Json::strings).toList();
    }

    private static void write(List<List<String>> tags, ArrayNode json) {
        tags.forEach(tag -> tag.forEach(json.addArray()::add));
    }
}
