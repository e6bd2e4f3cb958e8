package dev.millrace.schemas.access;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** The authors of the ban lists and of the peer lists that the relay follows. */
@Internal
public record ListAuthors(Set<String> banListAuthors, Set<String> peerListAuthors) {
    public boolean contains(String key) {
        return banListAuthors.contains(key) || peerListAuthors.contains(key);
    }

    public Set<String> all() {
        Set<String> all = new HashSet<>(banListAuthors);
        all.addAll(peerListAuthors);
        return all;
    }

    /** Whether the relay follows this list. Such a list is accepted in every mode, and is exempt from retention. */
    public boolean isFollowedList(Event event) {
        return (event.kind() == Kinds.MUTE_LIST && banListAuthors.contains(event.pubkey()))
                || (event.kind() == Kinds.PEER_LIST && peerListAuthors.contains(event.pubkey()));
    }

    /** Filters that together match the events for which {@link #isFollowedList} is true. */
    Stream<Filter> filters() {
        return Stream.concat(filter(Kinds.MUTE_LIST, banListAuthors), filter(Kinds.PEER_LIST, peerListAuthors));
    }

    private static Stream<Filter> filter(int kind, Set<String> authors) {
        return authors.isEmpty()
                ? Stream.empty()
                : Stream.of(Filter.ALL.withKinds(List.of(kind)).withAuthors(authors));
    }
}
