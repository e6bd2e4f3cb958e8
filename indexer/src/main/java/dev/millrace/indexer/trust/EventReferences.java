package dev.millrace.indexer.trust;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Sha256;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * An event's references to other events or to keys. The index stores them in a column, so that ranking need not parse
 * events. Follow and mute lists are left out: they are long, and the index has their tags.
 */
@Internal
public record EventReferences(List<Reference> all, Optional<Zap> zap) {
    public static final EventReferences NONE = new EventReferences(List.of(), Optional.empty());

    private static final int MAX_REFERENCES = 8;
    private static final int REFERENCE_BYTES = 1 + KeyHashes.KEY_BYTES;
    private static final int ZAP_BYTES = KeyHashes.KEY_BYTES + 2 * Long.BYTES;
    private static final String VOTE_NAMESPACE = "trust";

    /** The type of a reference. The index stores the ordinals. */
    public enum Role {
        REACTION,
        DISLIKE,
        REPOST,
        REPLY,
        QUOTE,
        ZAP,
        REPORT,
        VOTE_AGAINST,
        VOTE_NEUTRAL,
        VOTE_FOR;

        private static final List<Role> ALL = List.of(values());

        public boolean isAboutKey() {
            return compareTo(REPORT) >= 0;
        }
    }

    /** {@code target} is a key, an id, or what {@link #targetOf} makes of an address. */
    @SuppressWarnings("ArrayRecordComponent")
    public record Reference(Role role, byte[] target) {
        public long hash() {
            return KeyHashes.of(target, 0);
        }
    }

    public static EventReferences of(Event event) {
        Optional<Zap.Request> request = event.kind() == Kinds.ZAP_RECEIPT ? Zap.Request.in(event) : Optional.empty();
        Stream<Reference> all = switch (event.kind()) {
            case Kinds.REACTION -> subject(event.content().equals("-") ? Role.DISLIKE : Role.REACTION, event);
            case Kinds.REPOST, Kinds.GENERIC_REPOST -> subject(Role.REPOST, event);
            case Kinds.ZAP_RECEIPT -> request.stream().flatMap(zapRequest -> subject(Role.ZAP, zapRequest.event()));
            case Kinds.REPORT -> keys(Role.REPORT, event);
            case Kinds.LABEL -> vote(event).stream().flatMap(role -> keys(role, event));
            default ->
                KindGroups.POSTS.contains(event.kind())
                        ? event.tags().stream().flatMap(tag -> inPostTag(tag, event.kind()))
                        : Stream.empty();
        };
        List<Reference> limited = all.limit(MAX_REFERENCES).toList();
        return limited.isEmpty() ? NONE : new EventReferences(limited, request.map(Zap.Request::zap));
    }

    public static byte[] targetOf(Address address) {
        return Sha256.of(address.toString());
    }

    public static EventReferences decode(byte[] bytes, int offset, int length) {
        ByteBuffer in = ByteBuffer.wrap(bytes, offset, length);
        List<Reference> all = new ArrayList<>(2);
        for (int left = in.get(); left > 0; left--) {
            all.add(new Reference(Role.ALL.get(in.get()), key(in)));
        }
        return new EventReferences(
                all,
                in.hasRemaining()
                        ? Optional.of(new Zap(Hex.encode(key(in)), in.getLong(), in.getLong()))
                        : Optional.empty());
    }

    @SuppressWarnings("EnumOrdinal") // The index is rebuilt when its format changes.
    public byte[] encode() {
        ByteBuffer out = ByteBuffer.allocate(1 + all.size() * REFERENCE_BYTES + (zap.isPresent() ? ZAP_BYTES : 0));
        out.put((byte) all.size());
        all.forEach(reference -> out.put((byte) reference.role.ordinal()).put(reference.target));
        zap.ifPresent(sent ->
                out.put(Hex.decode(sent.sender())).putLong(sent.request()).putLong(sent.sats()));
        return out.array();
    }

    /** NIP-25: of several tags, the last names the event that is meant. */
    private static Stream<Reference> subject(Role role, Event event) {
        return Stream.of("e", "a")
                .map(event::tagValues)
                .filter(values -> !values.isEmpty())
                .flatMap(values -> event(role, values.get(values.size() - 1)));
    }

    /** The reference in one tag of a post. A reply counts for the root of its thread too. */
    private static Stream<Reference> inPostTag(List<String> tag, int kind) {
        return switch (tag.size() > 1 ? tag.get(0) : "") {
            case "q" -> event(Role.QUOTE, tag.get(1));
            case "e", "a", "E", "A" ->
                event(
                        tag.contains("mention") || !KindGroups.CONVERSATION.contains(kind) ? Role.QUOTE : Role.REPLY,
                        tag.get(1));
            default -> Stream.empty();
        };
    }

    private static Stream<Reference> event(Role role, String name) {
        Optional<byte[]> target = Hex.isKey(name)
                ? Optional.of(Hex.decode(name))
                : Address.parse(name).map(EventReferences::targetOf);
        return target.map(bytes -> new Reference(role, bytes)).stream();
    }

    private static Stream<Reference> keys(Role role, Event event) {
        return event.tagValues("p").stream().filter(Hex::isKey).map(key -> new Reference(role, Hex.decode(key)));
    }

    /** NIP-32, in the namespace that agents vote in. */
    private static Optional<Role> vote(Event label) {
        return label.tags().stream()
                .filter(tag -> tag.size() > 1 && tag.get(0).equals("l"))
                .filter(tag -> tag.size() > 2
                        ? tag.get(2).equals(VOTE_NAMESPACE)
                        : label.tagValues("L").contains(VOTE_NAMESPACE))
                .findFirst()
                .map(tag -> Map.of("-1", Role.VOTE_AGAINST, "0", Role.VOTE_NEUTRAL, "1", Role.VOTE_FOR)
                        .get(tag.get(1)));
    }

    private static byte[] key(ByteBuffer in) {
        byte[] key = new byte[KeyHashes.KEY_BYTES];
        in.get(key);
        return key;
    }
}
