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

/** Either side of a reconciliation. Its methods throw {@link Refused} for a malformed message. */
public final class Negentropy {
    /** The lowest frame limit. */
    public static final int MIN_FRAME_BYTES = 4096;

    static final byte VERSION = 0x61;

    private static final int PARTS = 16;
    private static final int MAX_LISTED = 2 * PARTS - 1;

    /** Room for a skip, the header of an id list and the fingerprint that ends a full frame. */
    private static final int CLOSING_BYTES = 160;

    /** The most that {@link #describe} writes. */
    private static final int DESCRIPTION_BYTES = 1100;

    /** Where the client's findings go, as hex ids. Under a frame limit an id may be found more than once. */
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

    /** No message will be longer than {@code frameBytes}, before it is made hex. */
    public Negentropy(IdSet set, int frameBytes) {
        this.set = set;
        this.frameBytes = Math.max(MIN_FRAME_BYTES, frameBytes);
    }

    /** The bytes of a message as NIP-77 carries it. */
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
        describe(set, Bound.INFINITY, output);
        return output.toBytes();
    }

    /** A first message of twenty bytes, for sets that are likely to be equal: one fingerprint of all. */
    @Internal
    public byte[] initiateBriefly() {
        return postpone(set, new MessageWriter());
    }

    /** The server's answer. To a version that it does not speak, that is the version that it does. */
    public byte[] answer(byte[] message) {
        return versionOf(message) == VERSION ? respond(message, null) : new byte[] {VERSION};
    }

    /** Reports what the server's answer shows, and gives the client's next message unless all is known. */
    public Optional<byte[]> proceed(byte[] message, Differences differences) throws IOException {
        if (versionOf(message) != VERSION) {
            throw new Refused(Outcome.UNSUPPORTED, "the relay speaks negentropy version " + (message[0] - 0x60));
        }
        List<Listed> lists = new ArrayList<>();
        byte[] next = respond(message, lists);
        for (Listed list : lists) {
            list.compare(differences);
        }
        return next.length == 1 ? Optional.empty() : Optional.of(next);
    }

    /** The client settles id lists, and passes {@code lists} to collect them. The server answers them with its own. */
    private byte[] respond(byte[] message, @Nullable List<Listed> lists) {
        MessageReader input = new MessageReader(message);
        MessageWriter output = new MessageWriter();
        IdSet rest = set;
        while (input.hasNext()) {
            Range range = input.next();
            IdSet ours = rest.below(range.upper());
            if (range instanceof Range.IdList theirs && lists != null) {
                lists.add(new Listed(ours, theirs.ids()));
                output.skip(range.upper());
            } else if (range instanceof Range.Skip
                    || (range instanceof Range.Fingerprint theirs
                            && Arrays.equals(theirs.digest(), ours.fingerprint()))) {
                output.skip(range.upper());
            } else if (room(output) < DESCRIPTION_BYTES) {
                return postpone(rest, output);
            } else if (range instanceof Range.Fingerprint) {
                describe(ours, range.upper(), output);
            } else {
                int fitting = room(output) / Bound.ID_BYTES;
                List<Item> items = first(ours, fitting + 1);
                if (items.size() > fitting) {
                    Bound reached = Bound.between(items.get(fitting - 1), items.get(fitting));
                    output.idList(reached, items.subList(0, fitting));
                    return postpone(rest.after(rest.below(reached)), output);
                }
                output.idList(range.upper(), items);
            }
            rest = rest.after(ours);
        }
        return output.toBytes();
    }

    private int room(MessageWriter output) {
        return frameBytes - CLOSING_BYTES - output.size();
    }

    /** Ends a full frame with one fingerprint of all that is left, which the other side will split again. */
    private static byte[] postpone(IdSet rest, MessageWriter output) {
        output.fingerprint(Bound.INFINITY, rest.fingerprint());
        return output.toBytes();
    }

    private static void describe(IdSet slice, Bound upper, MessageWriter output) {
        if (slice.size() <= MAX_LISTED) {
            output.idList(upper, first(slice, MAX_LISTED));
            return;
        }
        IdSet rest = slice;
        for (Bound bound : slice.split(PARTS)) {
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

    private record Listed(IdSet ours, List<byte[]> theirs) {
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
