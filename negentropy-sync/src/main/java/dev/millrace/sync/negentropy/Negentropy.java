package dev.millrace.sync.negentropy;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.node.IdRun.Item;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The negentropy protocol, for both client and server. Methods throw {@link Refused} for a malformed message. */
public final class Negentropy {
    /** The lowest frame limit. */
    public static final int MIN_FRAME_BYTES = 4096;

    static final byte VERSION = 0x61;

    private static final int BUCKETS = 16;
    private static final int MAX_ID_LIST_SIZE = 2 * BUCKETS - 1;

    /** Reserved for a skip, the header of an id list and the fingerprint that ends a full frame. */
    private static final int RESERVED_BYTES = 160;

    /** The maximum that {@link #writeRange} writes. */
    private static final int MAX_RANGE_BYTES = 1100;

    /** Receives the differences that the client finds, as hex ids. Under a frame limit an id may be repeated. */
    public interface Differences {
        void onlyHere(String id) throws IOException;

        void onlyThere(String id) throws IOException;

        @Internal
        static Differences of(Consumer<String> here, Consumer<String> there) {
            return new Differences() {
                @Override
                public void onlyHere(String id) {
                    here.accept(id);
                }

                @Override
                public void onlyThere(String id) {
                    there.accept(id);
                }
            };
        }
    }

    private final IdSet set;
    private final int frameBytes;

    /** No message will be longer than {@code frameBytes}, before hex encoding. */
    public Negentropy(IdSet set, int frameBytes) {
        this.set = set;
        this.frameBytes = Math.max(MIN_FRAME_BYTES, frameBytes);
    }

    /** Decodes a message from the hex form that NIP-77 carries. */
    public static byte[] fromHex(String message) {
        try {
            return Hex.decode(message.toLowerCase(Locale.ROOT));
        } catch (IllegalArgumentException e) {
            throw Refused.invalid("the negentropy message must be an even number of hex digits");
        }
    }

    /** The client's first message. */
    public byte[] initiate() {
        MessageWriter output = new MessageWriter();
        writeRange(set, Bound.INFINITY, output);
        return output.toBytes();
    }

    /** A first message of twenty bytes, for sets that are likely to be equal: one fingerprint of the whole set. */
    @Internal
    public byte[] initiateWithOneFingerprint() {
        return fingerprintRemainder(set, new MessageWriter());
    }

    /** The server's answer. If the message's version is unsupported, the answer is just the supported version byte. */
    public byte[] answer(byte[] message) {
        return versionOf(message) == VERSION ? respond(message, null) : new byte[] {VERSION};
    }

    /** Reports the differences in the server's answer. Returns the client's next message, or empty when done. */
    public Optional<byte[]> proceed(byte[] message, Differences differences) throws IOException {
        if (versionOf(message) != VERSION) {
            throw new Refused(Outcome.UNSUPPORTED, "the relay speaks negentropy version " + (message[0] - 0x60));
        }
        List<ReceivedIdList> lists = new ArrayList<>();
        byte[] next = respond(message, lists);
        for (ReceivedIdList list : lists) {
            list.compare(differences);
        }
        return next.length == 1 ? Optional.empty() : Optional.of(next);
    }

    /**
     * The client passes {@code lists} to collect the id lists that it receives. The server passes null, and answers
     * each id list with its own.
     */
    private byte[] respond(byte[] message, @Nullable List<ReceivedIdList> lists) {
        MessageReader input = new MessageReader(message);
        MessageWriter output = new MessageWriter();
        IdSet rest = set;
        while (input.hasNext()) {
            Range range = input.next();
            IdSet ours = rest.below(range.upper());
            if (range instanceof Range.IdList theirs && lists != null) {
                lists.add(new ReceivedIdList(ours, theirs.ids()));
                output.skip(range.upper());
            } else if (range instanceof Range.Skip
                    || (range instanceof Range.Fingerprint theirs
                            && Arrays.equals(theirs.digest(), ours.fingerprint()))) {
                output.skip(range.upper());
            } else if (remainingBytes(output) < MAX_RANGE_BYTES) {
                return fingerprintRemainder(rest, output);
            } else if (range instanceof Range.Fingerprint) {
                writeRange(ours, range.upper(), output);
            } else {
                int maxIds = remainingBytes(output) / Bound.ID_BYTES;
                List<Item> items = first(ours, maxIds + 1);
                if (items.size() > maxIds) {
                    Bound cutoff = Bound.between(items.get(maxIds - 1), items.get(maxIds));
                    output.idList(cutoff, items.subList(0, maxIds));
                    return fingerprintRemainder(rest.after(rest.below(cutoff)), output);
                }
                output.idList(range.upper(), items);
            }
            rest = rest.after(ours);
        }
        return output.toBytes();
    }

    private int remainingBytes(MessageWriter output) {
        return frameBytes - RESERVED_BYTES - output.size();
    }

    /** Ends a full frame with one fingerprint of the remaining items, which the other side will split again. */
    private static byte[] fingerprintRemainder(IdSet rest, MessageWriter output) {
        output.fingerprint(Bound.INFINITY, rest.fingerprint());
        return output.toBytes();
    }

    private static void writeRange(IdSet slice, Bound upper, MessageWriter output) {
        if (slice.size() <= MAX_ID_LIST_SIZE) {
            output.idList(upper, first(slice, MAX_ID_LIST_SIZE));
            return;
        }
        IdSet rest = slice;
        for (Bound bound : slice.split(BUCKETS)) {
            IdSet part = rest.below(bound);
            output.fingerprint(bound, part.fingerprint());
            rest = rest.after(part);
        }
        output.fingerprint(upper, rest.fingerprint());
    }

    private static List<Item> first(IdSet slice, int count) {
        List<Item> items = new ArrayList<>();
        for (Iterator<Item> all = slice.items(); items.size() < count && all.hasNext(); ) {
            items.add(all.next());
        }
        return items;
    }

    private static byte versionOf(byte[] message) {
        if (message.length == 0 || (message[0] & 0xf0) != 0x60) {
            throw Refused.invalid("the negentropy message does not start with a version byte");
        }
        return message[0];
    }

    private record ReceivedIdList(IdSet ours, List<byte[]> theirs) {
        void compare(Differences differences) throws IOException {
            Set<String> unmatched = new LinkedHashSet<>();
            theirs.forEach(id -> unmatched.add(Hex.encode(id)));
            for (Iterator<Item> items = ours.items(); items.hasNext(); ) {
                String id = Hex.encode(items.next().id());
                if (!unmatched.remove(id)) {
                    differences.onlyHere(id);
                }
            }
            for (String id : unmatched) {
                differences.onlyThere(id);
            }
        }
    }
}
