package dev.millrace.schemas.node;

import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.groups.Groups;
import dev.millrace.schemas.log.ControlChange;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** The state built by replaying the control topic up to an offset: named values in sections. Immutable. */
public final class ControlState {
    public static final ControlState EMPTY = new ControlState(
            0, Map.of(), Rules.DEFAULTS, new Permissions(AccessRules.DEFAULTS, "", Groups.NONE, any -> Map.of()));

    /** The section for the audit log. It only grows, so it is read from the topic and is left out of the state. */
    public static final String AUDIT = "audit";

    private static final String RELAY = "relay";
    private static final String RULES = "rules";
    private static final String SECRET_KEY = "secret-key";

    private final long offset;
    private final Map<String, Map<String, String>> sections;
    private final Rules rules;
    private final Permissions permissions;

    private ControlState(long offset, Map<String, Map<String, String>> sections, Rules rules, Permissions permissions) {
        this.offset = offset;
        this.sections = sections;
        this.rules = rules;
        this.permissions = permissions;
    }

    public static ControlChange change(Rules rules) {
        return ControlChange.put(RELAY, RULES, rules.toJson());
    }

    public static ControlChange change(SecretKey identity) {
        return ControlChange.put(RELAY, SECRET_KEY, identity.secretHex());
    }

    /** The first offset that is not applied. */
    public long offset() {
        return offset;
    }

    /** The same object for as long as the section is unchanged, so that what is derived from it can be kept. */
    public Map<String, String> section(String section) {
        return sections.getOrDefault(section, Map.of());
    }

    public Set<String> sectionNames() {
        return Collections.unmodifiableSet(sections.keySet());
    }

    public Optional<String> get(String section, String name) {
        return Optional.ofNullable(section(section).get(name));
    }

    public Rules rules() {
        return rules;
    }

    /** The same object for as long as its inputs are unchanged. */
    public Permissions permissions() {
        return permissions;
    }

    /** {@code trust.seeds}, of which some may be banned, or else the owner and the admins. */
    @Internal
    public Set<String> trustSeeds() {
        return rules.search().seeds().isEmpty()
                ? permissions.admins()
                : Set.copyOf(rules.search().seeds());
    }

    /** The key that the relay signs with; absent only until its first start. */
    public Optional<SecretKey> identity() {
        return get(RELAY, SECRET_KEY).map(SecretKey::fromHex);
    }

    public ControlState with(List<ControlChange> changes, long nextOffset) {
        Map<String, Map<String, String>> changed = new HashMap<>();
        for (ControlChange change : changes) {
            if (change.section().equals(AUDIT)) {
                continue;
            }
            Map<String, String> names = changed.computeIfAbsent(change.section(), name -> new HashMap<>(section(name)));
            names.compute(change.name(), (name, old) -> Groups.retained(change).orElse(null));
        }
        Map<String, Map<String, String>> next = new HashMap<>(sections);
        changed.forEach((name, names) -> next.put(name, Collections.unmodifiableMap(names)));
        String json = changed.getOrDefault(RELAY, Map.of()).get(RULES);
        ControlState state =
                new ControlState(nextOffset, next, json == null ? rules : Rules.fromJson(json), permissions);
        Groups groups = permissions.groups().with(changes);
        boolean affectsAccess = changed.containsKey(RELAY)
                || !groups.equals(permissions.groups())
                || Stream.of(Register.values()).map(Register::section).anyMatch(changed::containsKey);
        return affectsAccess ? state.withFreshPermissions(groups) : state;
    }

    private ControlState withFreshPermissions(Groups groups) {
        String relayKey = identity().map(SecretKey::pubkey).orElse("");
        return new ControlState(
                offset, sections, rules, new Permissions(rules.access(), relayKey, groups, this::section, permissions));
    }
}
