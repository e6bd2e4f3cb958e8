package dev.millrace.schemas.access;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** The keys whose lists of bans, and whose lists of peers, the relay follows. */
@Internal
public record ListAuthors(Set<String> ofBans, Set<String> ofPeers) {
    public boolean contains(String key) {
        return ofBans.contains(key) || ofPeers.contains(key);
    }

    public Set<String> all() {
        Set<String> all = new HashSet<>(ofBans);
        all.addAll(ofPeers);
        return all;
    }

    /** Whether the relay follows this list. It then comes in whatever the mode, and retention spares it. */
    public boolean isFollowedList(Event event) {
        return (event.kind() == Kinds.MUTE_LIST && ofBans.contains(event.pubkey()))
                || (event.kind() == Kinds.PEER_LIST && ofPeers.contains(event.pubkey()));
    }

    /** Together they match what {@link #isFollowedList} holds for. */
    Stream<Filter> filters() {
        return Stream.concat(filter(Kinds.MUTE_LIST, ofBans), filter(Kinds.PEER_LIST, ofPeers));
    }

    private static Stream<Filter> filter(int kind, Set<String> authors) {
        return authors.isEmpty()
                ? Stream.empty()
                : Stream.of(Filter.ALL.withKinds(List.of(kind)).withAuthors(authors));
    }
}
