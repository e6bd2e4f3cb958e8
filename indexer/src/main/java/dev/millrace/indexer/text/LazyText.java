package dev.millrace.indexer.text;

import dev.millrace.schemas.event.Event;
import java.lang.ref.SoftReference;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A buffered event's {@link SearchText}, tokenized when a search first needs it. Most events reach Lucene before that,
 * so their tokens, which are most of their memory, never survive a young collection. Safe on any thread.
 */
public final class LazyText {
    private final Event event;
    private final List<String> searchTags;
    /** Tokens can take twenty times the memory of the event, so they are dropped when memory is short. */
    private volatile @Nullable SoftReference<SearchText> cached;

    public LazyText(Event event, List<String> searchTags) {
        this.event = event;
        this.searchTags = searchTags;
    }

    public SearchText get() {
        SearchText text = cached();
        if (text == null) {
            text = SearchText.of(event, searchTags);
            cached = new SoftReference<>(text);
        }
        return text;
    }

    /** As {@link #get}, but does not cache the result. */
    public SearchText getOnce() {
        SearchText text = cached();
        return text == null ? SearchText.of(event, searchTags) : text;
    }

    private @Nullable SearchText cached() {
        SoftReference<SearchText> reference = cached;
        return reference == null ? null : reference.get();
    }
}
