package dev.millrace.schemas.filter;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Event;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A NIP-01 filter. A null list sets no condition; an empty one matches nothing. Build one from {@link #ALL}.
 *
 * @param tags values by tag name (without the {@code #}), in the order given
 * @param search NIP-50; empty for none
 */
public record Filter(
        @Nullable KeySet ids,
        @Nullable KeySet authors,
        @Nullable Set<Integer> kinds,
        Map<String, Set<String>> tags,
        long since,
        long until,
        OptionalInt limit,
        String search) {

    public static final Filter ALL = new Filter(null, null, null, Map.of(), 0, Long.MAX_VALUE, OptionalInt.empty(), "");

    /**
     * Matches the event at an address. With an empty identifier it matches other addresses too, since no tag filter can
     * match an event that has no d tag.
     */
    @Internal
    public static Filter versionsAt(Address address) {
        Filter versions = ALL.withKinds(List.of(address.kind())).withAuthors(List.of(address.pubkey()));
        return address.identifier().isEmpty() ? versions : versions.withTag("d", List.of(address.identifier()));
    }

    /** Tests every condition but {@code search}, which only the index can evaluate. */
    public boolean matches(Event event) {
        if (!matchesIgnoringTags(event)) {
            return false;
        }
        for (Map.Entry<String, Set<String>> wanted : tags.entrySet()) {
            if (!hasTag(event, wanted.getKey(), wanted.getValue())) {
                return false;
            }
        }
        return true;
    }

    @Internal
    public boolean matchesIgnoringTags(Event event) {
        return event.createdAt() >= since
                && event.createdAt() <= until
                && (kinds == null || kinds.contains(event.kind()))
                && (authors == null || authors.contains(event.pubkey()))
                && (ids == null || ids.contains(event.id()));
    }

    public Filter withIds(Collection<String> values) {
        return new Filter(KeySet.of(values), authors, kinds, tags, since, until, limit, search);
    }

    public Filter withAuthors(Collection<String> values) {
        return withAuthorSet(KeySet.of(values));
    }

    /** Shares the set, where {@link #withAuthors} would copy it. */
    @Internal
    public Filter withAuthorSet(KeySet keys) {
        return new Filter(ids, keys, kinds, tags, since, until, limit, search);
    }

    public Filter withKinds(Collection<Integer> values) {
        return new Filter(ids, authors, KindSet.of(values), tags, since, until, limit, search);
    }

    public Filter withTag(String name, Collection<String> values) {
        Map<String, Set<String>> more = new LinkedHashMap<>(tags);
        more.put(
                name,
                values instanceof PackedSet packed ? packed : Collections.unmodifiableSet(new LinkedHashSet<>(values)));
        return new Filter(ids, authors, kinds, Collections.unmodifiableMap(more), since, until, limit, search);
    }

    public Filter withSince(long seconds) {
        return new Filter(ids, authors, kinds, tags, seconds, until, limit, search);
    }

    public Filter withUntil(long seconds) {
        return new Filter(ids, authors, kinds, tags, since, seconds, limit, search);
    }

    public Filter withLimit(int count) {
        return new Filter(ids, authors, kinds, tags, since, until, OptionalInt.of(count), search);
    }

    public Filter withSearch(String text) {
        return new Filter(ids, authors, kinds, tags, since, until, limit, text.strip());
    }

    private static boolean hasTag(Event event, String name, Set<String> values) {
        for (List<String> tag : event.tags()) {
            if (tag.size() > 1 && tag.get(0).equals(name) && values.contains(tag.get(1))) {
                return true;
            }
        }
        return false;
    }
}
