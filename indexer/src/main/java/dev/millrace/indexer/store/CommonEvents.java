package dev.millrace.indexer.store;

import dev.millrace.indexer.trust.Hashes;
import dev.millrace.indexer.trust.References;
import dev.millrace.indexer.trust.Zap;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.ControlState;
import java.io.IOException;
import java.util.List;
import java.util.OptionalLong;

/** The events of a view that every reader may see: all that trust and engagement go by. One thread owns it. */
final class CommonEvents {
    interface Action {
        void accept(Columns columns, int doc) throws IOException;
    }

    final View view;
    final long nowSeconds;
    final Visibility visibility;
    private final Runnable proceed;

    /** {@code proceed} runs for each event, and may throw. */
    CommonEvents(View view, ControlState control, long nowSeconds, Runnable proceed) {
        this.view = view;
        this.nowSeconds = nowSeconds;
        this.proceed = proceed;
        visibility = control.permissions().commonVisibility(nowSeconds);
    }

    /** Whether a key may be named: a ban hides whatever it would write. */
    static boolean showsKey(Visibility visibility, String pubkey, long nowSeconds) {
        return visibility.shows(new Event(Documents.NO_ID, pubkey, nowSeconds, Kinds.ZAP_REQUEST, List.of(), "", ""));
    }

    Selection select(Filter filter) {
        return new Selection(view, filter, visibility, nowSeconds, Budget.unlimited());
    }

    /** It leaves out the recent events. */
    void forEach(Filter filter, Action action) throws IOException {
        Selection selection = select(filter);
        for (Segment segment : view.segments()) {
            forEach(selection, segment, action);
        }
    }

    void forEach(Selection selection, Segment segment, Action action) throws IOException {
        for (Cursor cursor = new Cursor(selection, segment); cursor.next(); ) {
            proceed.run();
            action.accept(cursor.columns(), cursor.doc());
        }
    }

    /** The hash of the key in whose name a response is made. Empty for a zap from a banned key. */
    OptionalLong responder(References references, long author) {
        String sender = references.zap().map(Zap::sender).orElse(null);
        return sender == null
                ? OptionalLong.of(author)
                : showsKey(visibility, sender, nowSeconds) ? OptionalLong.of(Hashes.of(sender)) : OptionalLong.empty();
    }
}
