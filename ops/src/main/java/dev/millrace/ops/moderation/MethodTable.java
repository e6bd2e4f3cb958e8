package dev.millrace.ops.moderation;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Network;
import dev.millrace.schemas.access.Policy;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.groups.Group;
import dev.millrace.schemas.node.EventStore;
import java.time.Clock;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * The table of NIP-86 management methods. They run one at a time on the moderation thread, except for the slow ones,
 * which have their own thread.
 */
final class MethodTable {
    private static final int MAX_PARAMETER_LENGTH = 2000;
    private static final String SUPPORTED_METHODS = "supportedmethods";

    /**
     * The pattern of each type of subject, by its name in a usage. It keeps a second subject from being read as a
     * reason.
     */
    private static final Map<String, Predicate<String>> SUBJECT_PATTERNS = Map.of(
            "KEY",
                    Pattern.compile("[0-9a-fA-F]{64}|(nostr:)?n(pub|profile|sec)1[a-z0-9]+")
                            .asMatchPredicate(),
            "ID",
                    Pattern.compile("[0-9a-fA-F]{64}|(nostr:)?n(ote|event)1[a-z0-9]+")
                            .asMatchPredicate(),
            "HASH", Pattern.compile("[0-9a-fA-F]{64}").asMatchPredicate(),
            "KIND", Pattern.compile("[0-9]{1,5}").asMatchPredicate(),
            "ADDRESS", text -> Network.parse(text).isPresent(),
            "CODE", Pattern.compile("[0-9a-f]{32}").asMatchPredicate());

    /** {@code usage} names the parameters, with the optional ones in brackets. */
    private record Method(List<String> usage, Function<Invocation, JsonNode> body) {}

    private final Map<String, Method> methods = new LinkedHashMap<>();

    MethodTable(EventStore store, EventMethods events, Clock clock) {
        add(SUPPORTED_METHODS, this::supportedMethods);
        addKeyMethods(clock);
        addEventMethods(events);
        add("listreports", call -> ReportedEvents.detailed(store, call.permissions(), clock.millis() / 1000));
        addKindMethods();
        add("blockip ADDRESS [REASON]", call -> addEntry(call, Register.BLOCKED_ADDRESSES, call.network()));
        add("unblockip ADDRESS [REASON]", call -> removeEntry(call, Register.BLOCKED_ADDRESSES, call.network()));
        add("listblockedips", call -> call.list(Register.BLOCKED_ADDRESSES, "ip"));
        add("changerelayname NAME", call -> setRelayDetail(call, "name"));
        add("changerelaydescription TEXT", call -> setRelayDetail(call, "description"));
        add("changerelayicon URL", MethodTable::changeIcon);
        add("createrole ID [LABEL] [DESCRIPTION] [COLOR] [ORDER]", call -> RoleMethods.define(call, false));
        add("editrole ID [LABEL] [DESCRIPTION] [COLOR] [ORDER]", call -> RoleMethods.define(call, true));
        add("deleterole ID", RoleMethods::delete);
        add("assignrole KEY ID", RoleMethods::assign);
        add("unassignrole KEY ID", RoleMethods::unassign);
        add("createinvite [SECONDS] [REASON]", call -> Invites.create(call, clock.millis() / 1000));
        add("revokeinvite CODE [REASON]", Invites::revoke);
        add("listinvites", call -> Invites.list(call, clock.millis() / 1000));
        add("setname NAME KEY", NameMethods::set);
        add("removename NAME [REASON]", NameMethods::remove);
        add("listnames", NameMethods::list);
        add("listgroups", call -> listGroups(call, clock.millis() / 1000));
        add("adoptgroup ID CREATOR [OLD_RELAY_KEY]", call -> MovedGroupMethods.adopt(call, store));
        add("listwithheldgroups", MovedGroupMethods::listWithheld);
        add("releasegroup ID [REASON]", MovedGroupMethods::release);
    }

    /**
     * Throws {@link Refused} for an oversized or malformed parameter. It runs before a call is queued, so that the
     * queue contains nothing large.
     */
    static void checkSize(List<String> parameters) {
        if (parameters.stream()
                .anyMatch(text -> text.length() > MAX_PARAMETER_LENGTH
                        || !UTF_8.newEncoder().canEncode(text))) {
            throw Refused.invalid("a parameter is Unicode text of at most " + MAX_PARAMETER_LENGTH + " characters");
        }
    }

    JsonNode run(Invocation call) {
        if (methods.keySet().stream().noneMatch(call::mayCall)) {
            throw new Refused(Outcome.RESTRICTED, "only the relay's owner and admins may manage it");
        }
        Method method = methods.get(call.method());
        if (method == null) {
            throw new Refused(
                    Outcome.UNSUPPORTED,
                    "there is no method " + Json.excerpt(call.method()) + "; supportedmethods lists them");
        }
        if (!call.method().equals(SUPPORTED_METHODS) && !call.mayCall(call.method())) {
            throw new Refused(Outcome.RESTRICTED, "this key was not granted " + call.method());
        }
        int parameterCount = call.parameters().size();
        if (parameterCount > method.usage.size()
                || parameterCount
                        < method.usage.stream()
                                .filter(word -> !word.startsWith("["))
                                .count()) {
            throw Refused.invalid(call.method() + " takes "
                    + (method.usage.isEmpty() ? "no parameters" : String.join(" ", method.usage)));
        }
        if (method.usage.contains("[REASON]")
                && SUBJECT_PATTERNS
                        .getOrDefault(method.usage.get(0), any -> false)
                        .test(call.text(method.usage.indexOf("[REASON]")).strip())) {
            throw Refused.invalid(
                    call.method() + " takes one " + method.usage.get(0)
                            + ", and the second would be taken for a reason; call it once for each, or give the reason in words");
        }
        return method.body.apply(call);
    }

    private void addKeyMethods(Clock clock) {
        add("banpubkey KEY [REASON]", call -> {
            if (call.permissions().level(call.key()) == Level.OWNER) {
                throw new Refused(Outcome.RESTRICTED, "the owner cannot be banned; change relay.owner first");
            }
            return moveEntry(call, checkedTargetKey(call), Register.BANNED_KEYS, Register.UNBANNED_KEYS);
        });
        add(
                "unbanpubkey KEY [REASON]",
                call -> moveEntry(call, checkedTargetKey(call), Register.UNBANNED_KEYS, Register.BANNED_KEYS));
        add("listbannedpubkeys", SharedBanMethods::listBanned);
        add("listunbannedpubkeys", call -> call.list(Register.UNBANNED_KEYS, "pubkey"));
        add("followbans KEY [REASON]", SharedBanMethods::follow);
        add("unfollowbans KEY [REASON]", SharedBanMethods::unfollow);
        add("listfollowedbans", SharedBanMethods::listFollowed);
        add("allowpubkey KEY [REASON]", call -> allowKey(call, Register.WRITERS));
        add("allowreader KEY [REASON]", call -> allowKey(call, Register.READERS));
        add("allowuntil KEY TIME [REASON]", call -> MembershipMethods.allowUntil(call, clock.millis() / 1000));
        add("unallowpubkey KEY [REASON]", MembershipMethods::unallow);
        add("listallowedpubkeys", MembershipMethods::listWriters);
        add("listreaders", call -> call.list(Register.READERS, "pubkey"));
        AdminMethods admins = new AdminMethods(methods.keySet());
        add("grantadmin KEY [METHODS] [REASON]", call -> admins.grant(requireOwner(call)));
        add("revokeadmin KEY [METHODS] [REASON]", call -> admins.revoke(requireOwner(call)));
        add("listadmins", AdminMethods::list);
    }

    private void addEventMethods(EventMethods events) {
        add("banevent ID [REASON]", events::ban);
        add("allowevent ID [REASON]", events::allow);
        add("listbannedevents", call -> call.list(Register.BANNED_EVENTS, "id"));
        add("listeventsneedingmoderation", events::listNeedingModeration);
        add("getheldevent ID", events::getHeld);
    }

    private void addKindMethods() {
        add(
                "allowkind KIND [REASON]",
                call -> moveEntry(call, call.kind(), Register.ALLOWED_KINDS, Register.DENIED_KINDS));
        add(
                "disallowkind KIND [REASON]",
                call -> moveEntry(call, call.kind(), Register.DENIED_KINDS, Register.ALLOWED_KINDS));
        add("listallowedkinds", call -> {
            Policy.Rule policyRule = call.permissions().policy().all();
            Set<Integer> kinds = new TreeSet<>(policyRule.allowKinds().orElse(Set.of()));
            kinds.removeAll(policyRule.denyKinds());
            kinds.removeAll(kinds(call, Register.DENIED_KINDS));
            kinds.addAll(kinds(call, Register.ALLOWED_KINDS));
            return toJsonArray(kinds);
        });
        add("listdisallowedkinds", call -> {
            Set<Integer> kinds = new TreeSet<>(call.permissions().policy().all().denyKinds());
            kinds.removeAll(kinds(call, Register.ALLOWED_KINDS));
            kinds.addAll(kinds(call, Register.DENIED_KINDS));
            return toJsonArray(kinds);
        });
    }

    /** Registers a method. Allowed only before the first call is run. */
    void add(String signature, Function<Invocation, JsonNode> body) {
        List<String> words = List.of(signature.split(" ", -1));
        methods.put(words.get(0), new Method(words.subList(1, words.size()), body));
    }

    private JsonNode supportedMethods(Invocation call) {
        ArrayNode names = Json.array();
        methods.keySet().stream().skip(1).filter(call::mayCall).forEach(names::add);
        return names;
    }

    private static JsonNode addEntry(Invocation call, Register register, String name) {
        return call.commit(name, register.put(name, call.reason()));
    }

    private static JsonNode removeEntry(Invocation call, Register register, String name) {
        return call.commit(name, register.remove(name));
    }

    private static JsonNode moveEntry(Invocation call, String name, Register to, Register from) {
        return call.commit(name, to.put(name, call.reason()), from.remove(name));
    }

    private static JsonNode allowKey(Invocation call, Register level) {
        boolean unbans = call.permissions().level(call.key()) == Level.BANNED;
        return MembershipMethods.allow(call, unbans ? checkedTargetKey(call) : call.key(), level);
    }

    /**
     * The call's target key. If that is an admin or has a grant, the caller must be the owner: a ban dismisses an
     * admin, and an unban reinstates one.
     */
    private static String checkedTargetKey(Invocation call) {
        boolean appointed = call.permissions().lists(Register.ADMINS, call.key())
                || call.permissions().lists(Register.GRANTED_METHODS, call.key());
        return (appointed ? requireOwner(call) : call).key();
    }

    private static Invocation requireOwner(Invocation call) {
        if (call.callerLevel() != Level.OWNER) {
            throw new Refused(Outcome.RESTRICTED, "only the owner appoints, dismisses or bans admins");
        }
        return call;
    }

    private static JsonNode listGroups(Invocation call, long nowSeconds) {
        return Json.array()
                .addAll(call.permissions().groups().all().stream()
                        .filter(group -> !group.isOver(nowSeconds))
                        .sorted(Comparator.comparing(Group::id))
                        .map(Group::summary)
                        .toList());
    }

    private static JsonNode changeIcon(Invocation call) {
        if (!call.text(0).matches("|https?://\\S+")) {
            throw Refused.invalid("the icon must be an http or https URL");
        }
        return setRelayDetail(call, "icon");
    }

    /** Sets the relay's name, description or icon. An empty text reverts to the value in the settings. */
    private static JsonNode setRelayDetail(Invocation call, String detail) {
        String text = call.text(0);
        return call.commit(text, text.isEmpty() ? Register.DETAILS.remove(detail) : Register.DETAILS.put(detail, text));
    }

    private static Set<Integer> kinds(Invocation call, Register register) {
        return call.permissions().entries(register).keySet().stream()
                .map(Integer::valueOf)
                .collect(Collectors.toSet());
    }

    private static JsonNode toJsonArray(Set<Integer> kinds) {
        ArrayNode numbers = Json.array();
        kinds.forEach(numbers::add);
        return numbers;
    }
}
