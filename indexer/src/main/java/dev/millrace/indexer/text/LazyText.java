package dev.millrace.indexer.text;

import dev.millrace.schemas.event.Event;
import java.lang.ref.SoftReference;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A recent event's {@link SearchText}, cut when a search first needs it. Most events reach Lucene before any does, and
 * their tokens, which are most of their weight, then never outlive a young collection. Safe on any thread.
 */
public final class LazyText {
    private final Event event;
    private final List<String> searchTags;
    /** Tokens can take twenty times what the event does, so they go when memory is short. */
    private volatile @Nullable SoftReference<SearchText> kept;

    public LazyText(Event event, List<String> searchTags) {
        this.event = event;
        this.searchTags = searchTags;
    }

    public SearchText get() {
        SearchText text = kept();
        if (text == null) {
            text = SearchText.of(event, searchTags);
            kept = new SoftReference<>(text);
        }
        return text;
    }

    /** For a caller that will not ask again. */
    public SearchText getOnce() {
        SearchText text = kept();
        return text == null ? SearchText.of(event, searchTags) : text;
    }

    private @Nullable SearchText kept() {
        SoftReference<SearchText> reference = kept;
        return reference == null ? null : reference.get();
    }
}
