package dev.millrace.indexer.store;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility.Restriction;
import dev.millrace.schemas.node.IdRun;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;

/** The selected events that are not yet in Lucene. Of each it keeps the time, the id and the {@link Summary}. Immutable. */
final class RecentRun implements IdRun {
    private static final int EVENT_BYTES = 104;

    private record Kept(Item item, int summary) {}

    private final List<Kept> events = new ArrayList<>();

    RecentRun(Selection selection) {
        selection.forEachRecent(recent -> events.add(new Kept(
                new Item(
                        recent.createdAt,
                        Hex.decode(((Change.Add) recent.change).event().id())),
                recent.summary)));
        events.sort(Comparator.comparing(Kept::item, Item.ORDER));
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
        Conditions conditions = new Conditions(hidden);
        return events.stream()
                .filter(event -> conditions.allowsKind(event.summary) && conditions.mayAllowAuthor(event.summary))
                .map(Kept::item)
                .filter(item -> item.createdAt() >= hidden.since() && item.createdAt() <= hidden.until())
                .filter(item -> hidden.ids() == null || hidden.ids().contains(Hex.encode(item.id())))
                .iterator();
    }
}
