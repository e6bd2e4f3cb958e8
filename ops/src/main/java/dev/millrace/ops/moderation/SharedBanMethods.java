package dev.millrace.ops.moderation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.access.BanList;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Refused;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/** The management methods that follow other keys' mute lists as bans, and list the resulting bans. */
final class SharedBanMethods {
    private static final int MAX_LISTS = 128;

    private SharedBanMethods() {}

    static JsonNode follow(Invocation call) {
        Permissions permissions = call.permissions();
        String key = call.key();
        if (permissions.isRelay(key)) {
            throw Refused.invalid("that is this relay's own key; follow it on the other relays");
        }
        if (permissions.lists(Register.BANNED_KEYS, key) && permissions.level(key) == Level.BANNED) {
            throw Refused.invalid("that key is banned here, so its list would not count; unbanpubkey it first");
        }
        if (!permissions.lists(Register.BAN_LISTS, key)
                && permissions.entries(Register.BAN_LISTS).size() >= MAX_LISTS) {
            throw Refused.invalid("a relay follows at most " + MAX_LISTS + " lists of bans; unfollowbans one first");
        }
        return call.commit(key, Register.BAN_LISTS.put(key, call.reason()));
    }

    static JsonNode unfollow(Invocation call) {
        String key = call.key();
        if (!call.permissions().lists(Register.BAN_LISTS, key)) {
            throw Refused.invalid("that key's bans are not followed; listfollowedbans names those that are");
        }
        return call.commit(key, Register.BAN_LISTS.remove(key), Register.LISTED_BANS.remove(key));
    }

    static JsonNode listFollowed(Invocation call) {
        ArrayNode followed = call.list(Register.BAN_LISTS, "pubkey");
        for (JsonNode entry : followed) {
            String author = entry.path("pubkey").asText();
            ObjectNode shown = (ObjectNode) entry;
            shown.put("suspended", call.permissions().level(author) == Level.BANNED);
            SharedBans.storedList(call.permissions(), author)
                    .ifPresent(list -> shown.put("id", list.id())
                            .put("created_at", list.createdAt())
                            .put("listed", list.listedCount())
                            .put("taken", list.takenCount()));
        }
        return followed;
    }

    /** The admins' own bans, and then each key that only lists ban, with the first of those lists as its source. */
    static JsonNode listBanned(Invocation call) {
        Permissions permissions = call.permissions();
        ArrayNode banned = call.list(Register.BANNED_KEYS, "pubkey");
        Set<String> shown =
                new HashSet<>(permissions.entries(Register.BANNED_KEYS).keySet());
        for (String author :
                new TreeSet<>(permissions.entries(Register.BAN_LISTS).keySet())) {
            String reason = "listed by " + author;
            for (String key : keysInForce(permissions, author)) {
                if (permissions.level(key) == Level.BANNED && shown.add(key)) {
                    banned.addObject().put("pubkey", key).put("reason", reason).put("source", author);
                }
            }
        }
        return banned;
    }

    private static List<String> keysInForce(Permissions permissions, String author) {
        return SharedBans.storedList(permissions, author)
                .filter(list -> permissions.level(author) != Level.BANNED)
                .map(BanList::keys)
                .orElse(List.of());
    }
}
