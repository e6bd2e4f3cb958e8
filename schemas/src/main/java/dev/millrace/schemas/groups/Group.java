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

/** One version of a group. Immutable. */
public final class Group {
    /** The objects that any group takes, with its entries in the maps and filters of {@link Groups}. */
    private static final int FIXED_BYTES = 1200;

    private static final int TEXT_OVERHEAD_BYTES = 64;

    final String id;
    final long version;
    final Profile profile;
    /** Empty once the group is deleted. Until then there is always an admin. */
    final Members members;
    /** The hashes of the codes, oldest first. */
    final List<String> invites;

    final List<List<String>> pins;
    final History history;
    final PrivatePast past;
    private final long contentBytes;

    Group(
            String id,
            long version,
            Profile profile,
            Members members,
            List<String> invites,
            List<List<String>> pins,
            History history,
            PrivatePast past) {
        this.id = id;
        this.version = version;
        this.profile = profile;
        this.members = members;
        this.invites = List.copyOf(invites);
        this.pins = List.copyOf(pins);
        this.history = history;
        this.past = past;
        Stream<String> texts = Stream.concat(profile.tags().stream().filter(tag -> tag.size() > 1), pins.stream())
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

    /** Whether the key may read what is said in the group from now on. */
    @Internal
    public boolean isReadBy(String key) {
        return !isPrivate() || members.containsKey(key);
    }

    public boolean isDeleted() {
        return members.isEmpty();
    }

    /** Whether it is deleted, or has outlived its lifetime and is about to be. */
    public boolean isOver(long nowSeconds) {
        return isDeleted() || profile.endsAt() <= nowSeconds;
    }

    /** How many seconds after its date a message is erased. */
    @Internal
    public Optional<Long> messageLifetime() {
        return profile.messageLifetime();
    }

    /** For the relay's admins. */
    @Internal
    public ObjectNode summary() {
        ObjectNode json = Json.object()
                .put("id", id)
                .put("name", profile.text("name").orElse(""))
                .put("members", members.size());
        ArrayNode admins = json.putArray("admins");
        members.forEach((key, role) -> {
            if (role == Role.ADMIN) {
                admins.add(key);
            }
        });
        ArrayNode flags = json.putArray("flags");
        Flag.where(profile::has).forEach(flag -> flags.add(flag.tag()));
        messageLifetime().ifPresent(seconds -> json.put("message_lifetime", seconds));
        return profile.endsAt() == Event.NEVER ? json : json.put("ends_at", profile.endsAt());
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
        return deleted(History.NONE);
    }

    /** Whether it has just been opened. It then takes no messages and shows no more, until {@link #opened}. */
    @Internal
    public boolean isOpening() {
        return past.hasNoEndYet();
    }

    /** Matches the events that {@link #opened} must be shown. */
    @Internal
    public Filter privateEvents() {
        return (past.messages() ? Filter.ALL : Filter.ALL.withKinds(GroupKinds.ACTS)).withTag("h", List.of(id));
    }

    /**
     * The next version, whose private past has an end.
     *
     * @param newestFirst the date and id of each of its {@link #privateEvents}; only the first few are read
     */
    @Internal
    public Group opened(Iterator<Map.Entry<Long, String>> newestFirst, long nowSeconds) {
        long until = nowSeconds - 1;
        List<String> laterIds = new ArrayList<>();
        while (newestFirst.hasNext()) {
            Map.Entry<Long, String> event = newestFirst.next();
            if (event.getKey() <= until || laterIds.size() == PrivatePast.MAX_LATER_IDS) {
                until = Math.max(until, event.getKey());
                break;
            }
            laterIds.add(event.getValue());
        }
        PrivatePast ended = new PrivatePast(until, List.copyOf(laterIds), past.messages());
        return new Group(id, version + 1, profile, members, invites, pins, history, ended);
    }

    /** Each proposal has a name of its own. Under a shared one, compaction would keep the last, and the first must win. */
    public ControlChange toProposal() {
        ObjectNode json = Json.object().put("id", id).put("version", version).put("ends_at", profile.endsAt());
        write(profile.tags(), json.putArray("profile"));
        write(pins, json.putArray("pins"));
        ObjectNode roles = json.putObject("members");
        members.forEach((key, role) -> roles.put(key, role.name()));
        if (past.exists()) {
            json.set("private_past", past.toJson());
            members.newcomers().forEach(json.putArray("newcomers")::add);
        }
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
        Stream<List<String>> leaders = members.entrySet().stream()
                .filter(member -> member.getValue() != Role.MEMBER)
                .map(member -> List.of("p", member.getKey(), member.getValue().label()));
        Stream<List<String>> roles =
                Stream.of(Role.ADMIN, Role.MODERATOR).map(role -> List.of("role", role.label(), role.description()));
        return Map.of(
                GroupKinds.METADATA,
                        addressed(Stream.of(profile.tags().stream(), end, past.tags())
                                .flatMap(tags -> tags)),
                GroupKinds.ADMINS, addressed(leaders),
                GroupKinds.MEMBERS, addressed(members.keySet().stream().map(key -> List.of("p", key))),
                GroupKinds.ROLES, addressed(roles),
                GroupKinds.PINS, addressed(pins.stream()));
    }

    boolean isPrivate() {
        return isDeleted() || profile.has(Flag.PRIVATE);
    }

    boolean isHidden() {
        return isDeleted() || profile.has(Flag.HIDDEN);
    }

    Group withVersion(long other) {
        return new Group(id, other, profile, members, invites, pins, history, past);
    }

    Group deleted(History last) {
        return new Group(id, version + 1, Profile.BLANK, Members.NONE, List.of(), List.of(), last, PrivatePast.NONE);
    }

    /** The same version, with these flags and this past besides its own. */
    Group keeping(Set<Flag> flags, PrivatePast other) {
        return new Group(id, version, profile.with(flags), members, invites, pins, history, past.including(other));
    }

    /** The heap that its members, texts, pins and invites take. An act that adds none of them needs no room. */
    long contentBytes() {
        return contentBytes;
    }

    long heapBytes() {
        return FIXED_BYTES + contentBytes + history.heapBytes() + heapBytes(past.laterIds().stream());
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
                members(json.path("members"), Set.copyOf(Json.strings(json.path("newcomers")))),
                Json.strings(json.path("invites")),
                tags(json.path("pins")),
                History.of(recent, json.path("forgotten_until").asLong()),
                PrivatePast.fromJson(json.path("private_past")));
    }

    /** In the order of their keys, each is put at the end, and nothing is moved. */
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
