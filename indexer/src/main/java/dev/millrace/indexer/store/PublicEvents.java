package dev.millrace.indexer.store;

import dev.millrace.indexer.trust.EventReferences;
import dev.millrace.indexer.trust.KeyHashes;
import dev.millrace.indexer.trust.Zap;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.ControlState;
import java.io.IOException;
import java.util.List;
import java.util.OptionalLong;

/** The events of a view that every reader may see. Trust and engagement are computed from these. One thread owns it. */
final class PublicEvents {
    interface Action {
        void accept(ColumnReader columns, int doc) throws IOException;
    }

    final IndexView view;
    final long nowSeconds;
    final Visibility visibility;
    private final Runnable checkCancelled;

    /** {@code checkCancelled} runs for each event, and may throw. */
    PublicEvents(IndexView view, ControlState control, long nowSeconds, Runnable checkCancelled) {
        this.view = view;
        this.nowSeconds = nowSeconds;
        this.checkCancelled = checkCancelled;
        visibility = control.permissions().commonVisibility(nowSeconds);
    }

    /** Whether a key may be shown to the reader. Tested with a dummy event, since a ban hides all that a key writes. */
    static boolean showsKey(Visibility visibility, String pubkey, long nowSeconds) {
        return visibility.shows(
                new Event(DocumentLayout.NO_ID, pubkey, nowSeconds, Kinds.ZAP_REQUEST, List.of(), "", ""));
    }

    Selection select(Filter filter) {
        return new Selection(view, filter, visibility, nowSeconds, QueryDeadline.unlimited());
    }

    /** Skips the buffered events. */
    void forEach(Filter filter, Action action) throws IOException {
        Selection selection = select(filter);
        for (Segment segment : view.segments()) {
            forEach(selection, segment, action);
        }
    }

    void forEach(Selection selection, Segment segment, Action action) throws IOException {
        for (SegmentCursor cursor = new SegmentCursor(selection, segment); cursor.next(); ) {
            checkCancelled.run();
            action.accept(cursor.columns(), cursor.doc());
        }
    }

    /** The hash of the responding key: the author, or a zap's sender. Empty for a zap from a banned key. */
    OptionalLong responder(EventReferences references, long author) {
        String sender = references.zap().map(Zap::sender).orElse(null);
        return sender == null
                ? OptionalLong.of(author)
                : showsKey(visibility, sender, nowSeconds)
                        ? OptionalLong.of(KeyHashes.of(sender))
                        : OptionalLong.empty();
    }
}
