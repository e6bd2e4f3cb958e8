package dev.millrace.indexer.store;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility.Restriction;
import dev.millrace.schemas.node.IdRun;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;

/**
 * The selected events that are not yet in Lucene, as a run of ids. It keeps each one's time, id and
 * {@link KindAuthorSummary}. Immutable.
 */
final class BufferedRun implements IdRun {
    private static final int EVENT_BYTES = 104;

    private record SummarizedItem(Item item, int summary) {}

    private final List<SummarizedItem> events = new ArrayList<>();

    BufferedRun(Selection selection) {
        selection.forEachBuffered(buffered -> events.add(new SummarizedItem(
                new Item(
                        buffered.createdAt,
                        Hex.decode(((Change.Add) buffered.change).event().id())),
                buffered.summary)));
        events.sort(Comparator.comparing(SummarizedItem::item, Item.ORDER));
    }

    long heapBytes() {
        return (long) EVENT_BYTES * events.size();
    }

    @Override
    public int size() {
        return events.size();
    }

    @Override
    public long createdAt(int position) {
        return events.get(position).item.createdAt();
    }

    @Override
    public byte[] id(int position) {
        return events.get(position).item.id();
    }

    @Override
    public Iterator<Item> mayBeHiddenBy(Restriction restriction) {
        Filter hidden = restriction.hidden();
        IndexFilter indexFilter = new IndexFilter(hidden);
        return events.stream()
                .filter(event -> indexFilter.allowsKind(event.summary) && indexFilter.mayAllowAuthor(event.summary))
                .map(SummarizedItem::item)
                .filter(item -> item.createdAt() >= hidden.since() && item.createdAt() <= hidden.until())
                .filter(item -> hidden.ids() == null || hidden.ids().contains(Hex.encode(item.id())))
                .iterator();
    }
}
