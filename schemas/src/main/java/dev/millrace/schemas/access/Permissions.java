package dev.millrace.schemas.access;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.groups.Gate;
import dev.millrace.schemas.groups.Groups;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BinaryOperator;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The access rules in force at one moment, derived from the control topic: levels, bans, policy and groups. Immutable.
 */
public final class Permissions {
    private final AccessRules rules;
    private final String relayKey;
    private final Groups groups;
    private final Map<Register, Map<String, String>> registers = new EnumMap<>(Register.class);
    private final Policy policy;
    private final Audience audience;
    private final Map<Integer, Audience> kindAudiences;
    private final boolean retention;
    private final Set<String> followed = new HashSet<>();
    private final Set<Network> blocked;
    private final Set<Integer> blockedLengths;
    private final BannedKeys bannedKeys;
    private final List<Visibility.Restriction> bans = new ArrayList<>();

    /** {@code sections} gives a section of the control topic by its name. */
    public Permissions(
            AccessRules rules, String relayKey, Groups groups, Function<String, Map<String, String>> sections) {
        this(rules, relayKey, groups, sections, null);
    }

    /** The same, but reuses from {@code previous} what is unchanged and costly to compute. */
    @Internal
    public Permissions(
            AccessRules rules,
            String relayKey,
            Groups groups,
            Function<String, Map<String, String>> sections,
            @Nullable Permissions previous) {
        this.rules = rules;
        this.groups = groups;
        this.relayKey = relayKey;
        Stream.of(Register.values()).forEach(register -> registers.put(register, sections.apply(register.section())));
        registers.put(
                Register.WRITERS, TimedMembership.addTo(entries(Register.WRITERS), entries(Register.TIMED_WRITERS)));
        String policyJson = entries(Register.POLICY).get(Policy.NAME);
        policy = policyJson == null ? Policy.NONE : Policy.fromJson(Json.tree(policyJson));
        audience = Collections.max(List.of(rules.read(), policy.all().read()));
        kindAudiences = kindAudiences(policy);
        retention = Stream.concat(Stream.of(policy.all()), policy.kinds().values().stream())
                .anyMatch(rule -> rule.keepSeconds().isPresent());
        if (rules.mode() == Mode.FOLLOWS) {
            for (String admin : admins()) {
                followed.addAll(List.of(
                        entries(Register.FOLLOWS).getOrDefault(admin, "").split(",", -1)));
            }
        }
        blocked = entries(Register.BLOCKED_ADDRESSES).keySet().stream()
                .flatMap(text -> Network.parse(text).stream())
                .collect(Collectors.toSet());
        blockedLengths = blocked.stream().map(Network::bits).collect(Collectors.toSet());
        bannedKeys = BannedKeys.of(
                new BannedKeys.Inputs(registers, rules.owner(), relayKey, followed),
                previous == null ? null : previous.bannedKeys);
        hideBanned();
    }

    /** The name of an invite in {@link Register#INVITES}: a hash, from which the code cannot be recovered. */
    public static String inviteName(String code) {
        return Hex.encode(Sha256.of(code));
    }

    public AccessRules rules() {
        return rules;
    }

    public Groups groups() {
        return groups;
    }

    public Gate gate(long nowSeconds) {
        return new Gate(groups, key -> key.equals(relayKey) || level(key).isAtLeast(Level.ADMIN), nowSeconds);
    }

    @Internal
    public boolean isRelay(String key) {
        return key.equals(relayKey);
    }

    public Policy policy() {
        return policy;
    }

    /** Who may read at all. */
    public Audience audience() {
        return audience;
    }

    /** Whether the policy sets any retention time. If not, visibility does not depend on the time. */
    public boolean hasRetention() {
        return retention;
    }

    public Map<String, String> entries(Register register) {
        return requireNonNull(registers.get(register));
    }

    public boolean lists(Register register, String name) {
        return entries(register).containsKey(name);
    }

    /** The owner, and the admins who are not banned. */
    public Set<String> admins() {
        return Stream.concat(Stream.of(rules.owner()), entries(Register.ADMINS).keySet().stream())
                .filter(key -> !key.isEmpty() && assignedLevel(key).isAtLeast(Level.ADMIN))
                .collect(Collectors.toSet());
    }

    public Level level(String key) {
        return bannedKeys.keys().contains(key) ? Level.BANNED : assignedLevel(key);
    }

    /** Every key whose level is not {@link Level#NONE}. Each call makes a new set, which may be large. */
    @Internal
    public Set<String> keysWithLevel() {
        Set<String> keys = new HashSet<>(bannedKeys.keys().whole());
        Stream.of(Register.ADMINS, Register.WRITERS, Register.READERS)
                .forEach(register -> keys.addAll(entries(register).keySet()));
        keys.addAll(followed);
        keys.add(rules.owner());
        keys.remove("");
        return keys;
    }

    @Internal
    public ListAuthors listAuthors() {
        return new ListAuthors(
                entries(Register.BAN_LISTS).keySet(),
                entries(Register.PEER_LISTS).keySet());
    }

    /** The highest of the keys' levels, unless one of them is banned. */
    public Level level(Set<String> keys) {
        Level highest = Level.NONE;
        for (String key : keys) {
            Level level = level(key);
            if (level == Level.BANNED) {
                return level;
            }
            highest = level.isAtLeast(highest) ? level : highest;
        }
        return highest;
    }

    /** Throws {@link Refused} if a client's address is blocked. */
    public void checkAddress(String address) {
        if (!blocked.isEmpty()
                && Network.parse(address)
                        .filter(parsed ->
                                blockedLengths.stream().map(parsed::widenedTo).anyMatch(blocked::contains))
                        .isPresent()) {
            throw new Refused(Outcome.BLOCKED, "your address is blocked; contact the relay's operator");
        }
    }

    /** Throws {@link Refused} unless the code would let someone join now. */
    public void checkInvite(String code, long nowSeconds) {
        String expiry = entries(Register.INVITES).get(inviteName(code));
        if (expiry == null || Long.parseLong(expiry) <= nowSeconds) {
            throw new Refused(
                    Outcome.RESTRICTED,
                    "that invite code " + (expiry == null ? "is invalid or used" : "has expired")
                            + "; ask an admin for a new one");
        }
    }

    /** Empty if the reader may read at all. */
    public Optional<Verdict> whyNotRead(Reader reader) {
        if (reader.level() == Level.BANNED) {
            return Optional.of(Outcome.BLOCKED.because("your key is banned; contact the relay's operator"));
        }
        if (audience.includes(reader)) {
            return Optional.empty();
        }
        String rule = "this relay is read only by " + audience.description();
        return Optional.of(
                reader.keys().isEmpty()
                        ? Outcome.AUTH_REQUIRED.because(rule + "; authenticate first")
                        : Outcome.RESTRICTED.because(rule + "; ask an admin for access"));
    }

    public boolean mayRead(Reader reader, int kind) {
        return kindAudiences.getOrDefault(kind, Audience.ANYONE).includes(reader);
    }

    /**
     * Whether a filter asks only for replies from a member's signer or wallet: ephemeral inbox kinds addressed to these
     * keys. The keys may read those even if the relay is otherwise closed to them, unless one of them is banned.
     */
    @Internal
    public boolean asksOnlyForReplies(Filter filter, Set<String> keys) {
        Set<String> addressees = filter.tags().get("p");
        return filter.kinds() != null
                && addressees != null
                && replyFilter(new Reader(keys, level(keys)))
                        .filter(replies -> requireNonNull(replies.kinds()).containsAll(filter.kinds())
                                && keys.containsAll(addressees))
                        .isPresent();
    }

    /** What the reader may see. Authors always see their own events of a kind that is hidden from others. */
    public Visibility visibility(Reader reader, long nowSeconds) {
        List<Visibility.Restriction> restrictions = new ArrayList<>();
        if (whyNotRead(reader).isPresent()) {
            Optional<Filter> replies = replyFilter(reader);
            if (replies.isEmpty()) {
                return Visibility.NOTHING;
            }
            restrictions.add(new Visibility.Restriction(Filter.ALL, List.of(replies.get())));
        }
        restrictions.addAll(Visibility.of(reader.keys()).restrictions());
        restrictions.addAll(unmoderated(nowSeconds).restrictions());
        restrictions.addAll(groups.restrictions(reader.keys()));
        List<Integer> hiddenKinds = kindAudiences.keySet().stream()
                .filter(kind -> !mayRead(reader, kind))
                .toList();
        if (!hiddenKinds.isEmpty()) {
            restrictions.add(new Visibility.Restriction(
                    Filter.ALL.withKinds(hiddenKinds), List.of(Filter.ALL.withAuthors(reader.keys()))));
        }
        return new Visibility(restrictions);
    }

    /**
     * What is visible to every reader who has read access. Statistics that all readers share are computed from this
     * alone.
     */
    @Internal
    public Visibility commonVisibility(long nowSeconds) {
        List<Visibility.Restriction> restrictions = new ArrayList<>(Visibility.ANONYMOUS.restrictions());
        restrictions.addAll(unmoderated(nowSeconds).restrictions());
        restrictions.addAll(groups.restrictions(Set.of()));
        Set<Integer> hiddenKinds = readRules().kinds().keySet();
        if (!hiddenKinds.isEmpty()) {
            restrictions.add(new Visibility.Restriction(Filter.ALL.withKinds(hiddenKinds), List.of()));
        }
        return new Visibility(restrictions);
    }

    /** This relay's read rules, for a peer to compare with its own. */
    @Internal
    public ReadRules readRules() {
        Map<Integer, Audience> narrower = new TreeMap<>();
        kindAudiences.forEach((kind, readers) -> {
            if (readers.compareTo(audience) > 0) {
                narrower.put(kind, readers);
            }
        });
        return new ReadRules(audience, narrower);
    }

    /**
     * What a trusted peer may fetch: nothing that it would show to more readers than this relay does, unless its own
     * key has read access to that. It cannot know a group's members, so it sees groups as a stranger does.
     *
     * @param peer the key that it has authenticated with, at that key's own level
     * @param peerRules the read rules that it has declared
     * @param mutual whether it trusts this relay too. It then gets direct messages, and may get what only admins read.
     */
    @Internal
    public Visibility peerVisibility(Reader peer, ReadRules peerRules, boolean mutual, long nowSeconds) {
        List<Visibility.Restriction> restrictions =
                new ArrayList<>(mutual ? List.of() : Visibility.of(peer.keys()).restrictions());
        restrictions.addAll(unmoderated(nowSeconds).restrictions());
        restrictions.addAll(groups.restrictions(Set.of()));
        restrictions.addAll(peerReadRestrictions(peer, mutual ? peerRules : peerRules.cappedAtMembers()));
        return new Visibility(restrictions);
    }

    /** The restrictions of {@link #peerVisibility} that follow from {@code access.read} and the policy. */
    @Internal
    public List<Visibility.Restriction> peerReadRestrictions(Reader peer, ReadRules peerRules) {
        List<Visibility.Restriction> restrictions = new ArrayList<>();
        if (!audience.includes(peer) && peerRules.all().compareTo(audience) < 0) {
            // Every relay shows direct messages only to their parties, and a deletion must reach wherever its target
            // did.
            Set<Integer> shared = new HashSet<>(Kinds.PRIVATE);
            shared.addAll(List.of(Kinds.DELETION, Kinds.VANISH));
            peerRules.kinds().keySet().stream()
                    .filter(kind -> peerRules.of(kind).compareTo(audience) >= 0)
                    .forEach(shared::add);
            restrictions.add(new Visibility.Restriction(Filter.ALL, List.of(Filter.ALL.withKinds(shared))));
        }
        List<Integer> hiddenKinds = kindAudiences.entrySet().stream()
                .filter(kind -> !mayRead(peer, kind.getKey())
                        && peerRules.of(kind.getKey()).compareTo(kind.getValue()) < 0)
                .map(Map.Entry::getKey)
                .toList();
        if (!hiddenKinds.isEmpty()) {
            restrictions.add(new Visibility.Restriction(Filter.ALL.withKinds(hiddenKinds), List.of()));
        }
        return restrictions;
    }

    /**
     * Shows every event that is neither banned nor past its retention, private or not. A key's ban does not hide its
     * deletions that have no text.
     */
    public Visibility unmoderated(long nowSeconds) {
        return new Visibility(
                Stream.concat(bans.stream(), outlived(nowSeconds).stream()).toList());
    }

    public List<Visibility.Restriction> outlived(long nowSeconds) {
        return outlived(policy, nowSeconds);
    }

    /**
     * Hides what would be past its retention under another policy. The relay's own events and followed lists are
     * exempt.
     */
    @Internal
    public List<Visibility.Restriction> outlived(Policy otherPolicy, long nowSeconds) {
        return otherPolicy.outlived(nowSeconds, relayKey).stream()
                .map(old -> new Visibility.Restriction(
                        old.hidden(),
                        Stream.concat(old.unless().stream(), listAuthors().filters())
                                .toList()))
                .toList();
    }

    /** The level that the owner and the admins have assigned, ignoring followed ban lists. */
    private Level assignedLevel(String key) {
        if (key.equals(rules.owner())) {
            return Level.OWNER;
        } else if (lists(Register.BANNED_KEYS, key)) {
            return Level.BANNED;
        } else if (lists(Register.ADMINS, key)) {
            return Level.ADMIN;
        } else if (lists(Register.WRITERS, key) || followed.contains(key)) {
            return Level.WRITE;
        }
        return lists(Register.READERS, key) ? Level.READ : Level.NONE;
    }

    private Optional<Filter> replyFilter(Reader reader) {
        List<Integer> kinds =
                rules.inboxKinds().stream().filter(Kinds::isEphemeral).toList();
        return kinds.isEmpty() || reader.keys().isEmpty() || reader.level() == Level.BANNED
                ? Optional.empty()
                : Optional.of(Filter.ALL.withKinds(kinds).withTag("p", reader.keys()));
    }

    /** The member list can be rebuilt from member announcements, so they are at least as restricted as the list. */
    private static Map<Integer, Audience> kindAudiences(Policy policy) {
        Map<Integer, Audience> audiences = new HashMap<>();
        policy.kinds().forEach((kind, rule) -> audiences.put(kind, rule.read()));
        Audience memberListAudience = audiences.get(Kinds.MEMBER_LIST);
        if (memberListAudience != null) {
            for (int kind : List.of(Kinds.MEMBER_ADDED, Kinds.MEMBER_REMOVED)) {
                audiences.merge(kind, memberListAudience, BinaryOperator.maxBy(Comparator.naturalOrder()));
            }
        }
        return audiences;
    }

    /** Peers store a banned key's events too, so its deletions must still reach them. */
    private void hideBanned() {
        if (bannedKeys.keys().size() > 0) {
            bans.add(new Visibility.Restriction(Filter.ALL.withAuthorSet(bannedKeys.keys()), List.of(), true));
        }
        Set<String> ids = entries(Register.BANNED_EVENTS).keySet();
        if (!ids.isEmpty()) {
            bans.add(new Visibility.Restriction(Filter.ALL.withIds(ids), List.of()));
        }
    }
}
