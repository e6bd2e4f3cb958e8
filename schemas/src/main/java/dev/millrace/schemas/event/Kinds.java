package dev.millrace.schemas.event;

import dev.millrace.schemas.api.Internal;
import java.util.Set;

/** The event kinds that the relay treats specially. */
public final class Kinds {
    public static final int PROFILE = 0;
    public static final int NOTE = 1;
    public static final int FOLLOWS = 3;
    public static final int DIRECT_MESSAGE = 4;
    public static final int DELETION = 5;
    public static final int REPOST = 6;
    public static final int REACTION = 7;
    public static final int GENERIC_REPOST = 16;
    public static final int VANISH = 62;

    @Internal
    public static final int MLS_MESSAGE = 445;

    public static final int GIFT_WRAP = 1059;
    public static final int COMMENT = 1111;

    @Internal
    public static final int REPORT = 1984;

    @Internal
    public static final int LABEL = 1985;

    @Internal
    public static final int MEMBER_ADDED = 8000;

    @Internal
    public static final int MEMBER_REMOVED = 8001;

    @Internal
    public static final int ZAP_REQUEST = 9734;

    @Internal
    public static final int ZAP_RECEIPT = 9735;

    @Internal
    public static final int MUTE_LIST = 10000;

    @Internal
    public static final int MEMBER_LIST = 13534;

    public static final int EPHEMERAL_GIFT_WRAP = 21059;
    public static final int CLIENT_AUTH = 22242;

    @Internal
    public static final int BLOSSOM_AUTH = 24242;

    @Internal
    public static final int HTTP_AUTH = 27235;

    public static final int JOIN_REQUEST = 28934;
    public static final int INVITE = 28935;
    public static final int LEAVE_REQUEST = 28936;

    @Internal
    public static final int FIRST_ADDRESSABLE = 30000;

    public static final int ARTICLE = 30023;

    @Internal
    public static final int KEY_ASSERTION = 30382;

    @Internal
    public static final int EVENT_ASSERTION = 30383;

    @Internal
    public static final int ADDRESS_ASSERTION = 30384;

    @Internal
    public static final int PEER_LIST = 39105;

    public static final int MAX = 65535;

    /** Shown only to their author and the keys that they tag. */
    public static final Set<Integer> PRIVATE = Set.of(DIRECT_MESSAGE, GIFT_WRAP, EPHEMERAL_GIFT_WRAP);

    private Kinds() {}

    @Internal
    public static boolean isReplaceable(int kind) {
        return kind == PROFILE || kind == FOLLOWS || (kind >= 10_000 && kind < 20_000);
    }

    public static boolean isEphemeral(int kind) {
        return kind >= 20_000 && kind < 30_000;
    }

    static boolean isAddressable(int kind) {
        return kind >= FIRST_ADDRESSABLE && kind < 40_000;
    }

    /** Whether the kind is addressed to the relay itself and contains a secret. Such an event is never shown. */
    public static boolean isCredential(int kind) {
        return kind == CLIENT_AUTH || kind == JOIN_REQUEST;
    }

    /** Whether the kind is a deletion or a request to vanish. No kind 5 can undo either. */
    public static boolean isDeletion(int kind) {
        return kind == DELETION || kind == VANISH;
    }

    /** NIP-62: whether a request dated {@code until} erases an event of its author's. The request itself stays. */
    @Internal
    public static boolean isErasedByVanish(int kind, long createdAt, long until) {
        return kind == VANISH ? createdAt < until : createdAt <= until;
    }
}
