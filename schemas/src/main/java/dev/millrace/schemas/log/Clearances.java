package dev.millrace.schemas.log;

import dev.millrace.schemas.api.Internal;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A header of a raw record: one byte for each item's {@link Clearance}. It is left out if all are {@code NONE}. */
@Internal
public final class Clearances {
    public static final String HEADER = "clearances";

    private Clearances() {}

    public static Optional<byte[]> encode(RawBatch batch) {
        byte[] codes = new byte[batch.items().size()];
        boolean any = false;
        for (int i = 0; i < codes.length; i++) {
            if (batch.items().get(i).request() instanceof Request.Publish publish
                    && publish.source().clearance() != Clearance.NONE) {
                codes[i] = publish.source().clearance().code;
                any = true;
            }
        }
        return any ? Optional.of(codes) : Optional.empty();
    }

    /** The batch as it was sent. Throws {@link IllegalArgumentException} for a header that does not fit it. */
    public static RawBatch restore(RawBatch batch, byte @Nullable [] header) {
        if (header == null || header.length != batch.items().size()) {
            throw new IllegalArgumentException("the header " + HEADER + " does not have a byte for each item");
        }
        List<RawBatch.Item> items = new ArrayList<>(batch.items());
        for (int i = 0; i < header.length; i++) {
            if (items.get(i).request() instanceof Request.Publish publish) {
                items.set(i, new RawBatch.Item(items.get(i).ticket(), publish.with(Clearance.of(header[i]))));
            }
        }
        return new RawBatch(batch.submitter(), batch.sentAtMillis(), batch.controlOffset(), items);
    }
}
