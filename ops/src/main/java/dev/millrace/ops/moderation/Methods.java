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

/** The table of management methods. They run on the desk. */
final class Methods {
    private static final int MAX_PARAMETER_LENGTH = 2000;
    private static final String SUPPORTED = "supportedmethods";

    /** What a subject looks like, by its name in a usage. A second one must not pass for a reason. */
    private static final Map<String, Predicate<String>> SUBJECTS = Map.of(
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

    Methods(EventStore store, EventMethods events, Clock clock) {
        add(SUPPORTED, this::names);
        addKeys(clock);
        addEvents(events);
        add("listreports", call -> Reports.detailed(store, call.permissions(), clock.millis() / 1000));
        addKinds();
        add("blockip ADDRESS [REASON]", call -> enter(call, Register.BLOCKED_ADDRESSES, call.network()));
        add("unblockip ADDRESS [REASON]", call -> strike(call, Register.BLOCKED_ADDRESSES, call.network()));
        add("listblockedips", call -> call.list(Register.BLOCKED_ADDRESSES, "ip"));
        add("changerelayname NAME", call -> describe(call, "name"));
        add("changerelaydescription TEXT", call -> describe(call, "description"));
        add("changerelayicon URL", Methods::changeIcon);
        add("createrole ID [LABEL] [DESCRIPTION] [COLOR] [ORDER]", call -> Roles.define(call, false));
        add("editrole ID [LABEL] [DESCRIPTION] [COLOR] [ORDER]", call -> Roles.define(call, true));
        add("deleterole ID", Roles::delete);
        add("assignrole KEY ID", Roles::assign);
        add("unassignrole KEY ID", Roles::unassign);
        add("createinvite [SECONDS] [REASON]", call -> Invites.create(call, clock.millis() / 1000));
        add("revokeinvite CODE [REASON]", Invites::revoke);
        add("listinvites", call -> Invites.list(call, clock.millis() / 1000));
        add("setname NAME KEY", Names::set);
        add("removename NAME [REASON]", Names::remove);
        add("listnames", Names::list);
        add("listgroups", call -> listGroups(call, clock.millis() / 1000));
        add("adoptgroup ID CREATOR [OLD_RELAY_KEY]", call -> MovedGroups.adopt(call, store));
        add("listwithheldgroups", MovedGroups::listWithheld);
        add("releasegroup ID [REASON]", MovedGroups::release);
    }

    /** Throws {@link Refused}. It is asked before a call waits for the desk, so that the queue holds nothing large. */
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
        if (!call.method().equals(SUPPORTED) && !call.mayCall(call.method())) {
            throw new Refused(Outcome.RESTRICTED, "this key was not granted " + call.method());
        }
        int given = call.parameters().size();
        if (given > method.usage.size()
                || given
                        < method.usage.stream()
                                .filter(word -> !word.startsWith("["))
                                .count()) {
            throw Refused.invalid(call.method() + " takes "
                    + (method.usage.isEmpty() ? "no parameters" : String.join(" ", method.usage)));
        }
        if (method.usage.contains("[REASON]")
                && SUBJECTS.getOrDefault(method.usage.get(0), any -> false)
                        .test(call.text(method.usage.indexOf("[REASON]")).strip())) {
            throw Refused.invalid(
                    call.method() + " takes one " + method.usage.get(0)
                            + ", and the second would be taken for a reason; call it once for each, or give the reason in words");
        }
        return method.body.apply(call);
    }

    private void addKeys(Clock clock) {
        add("banpubkey KEY [REASON]", call -> {
            if (call.permissions().level(call.key()) == Level.OWNER) {
                throw new Refused(Outcome.RESTRICTED, "the owner cannot be banned; change relay.owner first");
            }
            return move(call, subordinate(call), Register.BANNED_KEYS, Register.UNBANNED_KEYS);
        });
        add(
                "unbanpubkey KEY [REASON]",
                call -> move(call, subordinate(call), Register.UNBANNED_KEYS, Register.BANNED_KEYS));
        add("listbannedpubkeys", SharedBanMethods::listBanned);
        add("listunbannedpubkeys", call -> call.list(Register.UNBANNED_KEYS, "pubkey"));
        add("followbans KEY [REASON]", SharedBanMethods::follow);
        add("unfollowbans KEY [REASON]", SharedBanMethods::unfollow);
        add("listfollowedbans", SharedBanMethods::listFollowed);
        add("allowpubkey KEY [REASON]", call -> admit(call, Register.WRITERS));
        add("allowreader KEY [REASON]", call -> admit(call, Register.READERS));
        add("allowuntil KEY TIME [REASON]", call -> Memberships.allowUntil(call, clock.millis() / 1000));
        add("unallowpubkey KEY [REASON]", Memberships::unallow);
        add("listallowedpubkeys", Memberships::listWriters);
        add("listreaders", call -> call.list(Register.READERS, "pubkey"));
        Admins admins = new Admins(methods.keySet());
        add("grantadmin KEY [METHODS] [REASON]", call -> admins.grant(byOwner(call)));
        add("revokeadmin KEY [METHODS] [REASON]", call -> admins.revoke(byOwner(call)));
        add("listadmins", Admins::list);
    }

    private void addEvents(EventMethods events) {
        add("banevent ID [REASON]", events::ban);
        add("allowevent ID [REASON]", events::allow);
        add("listbannedevents", call -> call.list(Register.BANNED_EVENTS, "id"));
        add("listeventsneedingmoderation", events::needingModeration);
        add("getheldevent ID", events::held);
    }

    private void addKinds() {
        add("allowkind KIND [REASON]", call -> move(call, call.kind(), Register.ALLOWED_KINDS, Register.DENIED_KINDS));
        add(
                "disallowkind KIND [REASON]",
                call -> move(call, call.kind(), Register.DENIED_KINDS, Register.ALLOWED_KINDS));
        add("listallowedkinds", call -> {
            Policy.Rule file = call.permissions().policy().all();
            Set<Integer> kinds = new TreeSet<>(file.allowKinds().orElse(Set.of()));
            kinds.removeAll(file.denyKinds());
            kinds.removeAll(kinds(call, Register.DENIED_KINDS));
            kinds.addAll(kinds(call, Register.ALLOWED_KINDS));
            return numbers(kinds);
        });
        add("listdisallowedkinds", call -> {
            Set<Integer> kinds = new TreeSet<>(call.permissions().policy().all().denyKinds());
            kinds.removeAll(kinds(call, Register.ALLOWED_KINDS));
            kinds.addAll(kinds(call, Register.DENIED_KINDS));
            return numbers(kinds);
        });
    }

    /** Only before the first call. */
    void add(String signature, Function<Invocation, JsonNode> body) {
        List<String> words = List.of(signature.split(" ", -1));
        methods.put(words.get(0), new Method(words.subList(1, words.size()), body));
    }

    private JsonNode names(Invocation call) {
        ArrayNode names = Json.array();
        methods.keySet().stream().skip(1).filter(call::mayCall).forEach(names::add);
        return names;
    }

    private static JsonNode enter(Invocation call, Register register, String name) {
        return call.commit(name, register.put(name, call.reason()));
    }

    private static JsonNode strike(Invocation call, Register register, String name) {
        return call.commit(name, register.remove(name));
    }

    private static JsonNode move(Invocation call, String name, Register to, Register from) {
        return call.commit(name, to.put(name, call.reason()), from.remove(name));
    }

    private static JsonNode admit(Invocation call, Register level) {
        boolean unbans = call.permissions().level(call.key()) == Level.BANNED;
        return Memberships.allow(call, unbans ? subordinate(call) : call.key(), level);
    }

    /** To ban an admin is to dismiss them, and to unban one is to appoint them. */
    private static String subordinate(Invocation call) {
        boolean appointed = call.permissions().lists(Register.ADMINS, call.key())
                || call.permissions().lists(Register.GRANTED_METHODS, call.key());
        return (appointed ? byOwner(call) : call).key();
    }

    private static Invocation byOwner(Invocation call) {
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
        return describe(call, "icon");
    }

    /** An empty text goes back to the setting. */
    private static JsonNode describe(Invocation call, String detail) {
        String text = call.text(0);
        return call.commit(text, text.isEmpty() ? Register.DETAILS.remove(detail) : Register.DETAILS.put(detail, text));
    }

    private static Set<Integer> kinds(Invocation call, Register register) {
        return call.permissions().entries(register).keySet().stream()
                .map(Integer::valueOf)
                .collect(Collectors.toSet());
    }

    private static JsonNode numbers(Set<Integer> kinds) {
        ArrayNode numbers = Json.array();
        kinds.forEach(numbers::add);
        return numbers;
    }
}
