package dev.millrace.schemas.groups;

import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** The kinds of NIP-29. */
public final class GroupKinds {
    public static final int PUT_USER = 9000;
    public static final int REMOVE_USER = 9001;
    public static final int EDIT = 9002;
    public static final int DELETE_EVENT = 9005;
    public static final int CREATE = 9007;
    public static final int DELETE = 9008;
    public static final int INVITE = 9009;
    public static final int PIN = 9010;
    public static final int JOIN = 9021;
    public static final int LEAVE = 9022;

    public static final int METADATA = 39000;
    public static final int ADMINS = 39001;
    public static final int MEMBERS = 39002;
    public static final int ROLES = 39003;
    public static final int PINS = 39005;

    /** Actions, which are requests to change a group: moderation, joining and leaving. */
    public static final Set<Integer> ACTS = range(PUT_USER, LEAVE);

    /** What a relay signs to describe a group. */
    public static final Set<Integer> STATE = range(METADATA, PINS);

    private GroupKinds() {}

    private static Set<Integer> range(int first, int last) {
        return IntStream.rangeClosed(first, last).boxed().collect(Collectors.toUnmodifiableSet());
    }
}
