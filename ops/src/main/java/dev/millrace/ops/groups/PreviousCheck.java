package dev.millrace.ops.groups;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Reader;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.groups.Gate;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.node.Snapshot;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * NIP-29's timeline references, for one event. Its author may have seen an event that has since been deleted, replaced,
 * hidden or has expired, so a reference stands if the relay has any trace of it. One object serves one event.
 */
final class PreviousCheck {
    private static final int MAX_REFERENCES = 50;
    private static final int MAX_DELETIONS = 256;
    private static final int MAX_DELETION_BYTES = 256 << 10;

    private final Event event;
    private final String group;
    private final Snapshot snapshot;
    private final RecentEvents recent;
    private final Visibility visibility;

    /** If not, the answer must not tell what the group holds. */
    private final boolean readsGroup;

    private @Nullable String deletions;

    PreviousCheck(Event event, Snapshot snapshot, RecentEvents recent, Permissions permissions, long nowSeconds) {
        this.event = event;
        this.snapshot = snapshot;
        this.recent = recent;
        group = Gate.groupOf(event);
        Reader author = new Reader(Set.of(event.pubkey()), permissions.level(event.pubkey()));
        visibility = permissions.visibility(author, nowSeconds);
        readsGroup = permissions.whyNotRead(author).isEmpty()
                && permissions
                        .groups()
                        .find(group)
                        .filter(found -> found.isReadBy(event.pubkey()))
                        .isPresent();
    }

    /** Throws {@link Refused}. An event that is held already has passed before. */
    void run() {
        Optional<String> unknown =
                references().stream().filter(prefix -> !isKnown(prefix)).findFirst();
        if (unknown.isPresent() && !holds(Filter.ALL.withIds(List.of(event.id())), Visibility.EVERYTHING)) {
            throw Refused.invalid("previous names " + unknown.get() + ", which is no event of this relay");
        }
    }

    private boolean isKnown(String prefix) {
        Filter named = Filter.ALL.withIds(List.of(prefix));
        return holds(named, visibility)
                || (readsGroup
                        && (recent.includes(group, prefix)
                                || holds(named.withTag("h", List.of(group)), Visibility.EVERYTHING)
                                || wasDeleted(prefix)));
    }

    private boolean holds(Filter filter, Visibility among) {
        return !snapshot.query(List.of(filter.withLimit(1)), among).hits().isEmpty();
    }

    /** For an event that another node took, or this one before a restart. A kind 5 need not name the group. */
    private boolean wasDeleted(String prefix) {
        if (deletions == null) {
            Filter inGroup = Filter.ALL
                    .withKinds(List.of(Kinds.DELETION, GroupKinds.DELETE_EVENT))
                    .withTag("h", List.of(group));
            deletions = latest(inGroup, Visibility.EVERYTHING)
                    + latest(Filter.ALL.withKinds(List.of(Kinds.DELETION)), visibility);
        }
        return deletions.contains("[\"e\",\"" + prefix);
    }

    /** The newest matches as they are served, unparsed. Within a string the quotes are escaped, so only a tag looks like one. */
    private String latest(Filter filter, Visibility among) {
        StringBuilder text = new StringBuilder();
        Iterator<Snapshot.Hit> hits = snapshot.scan(filter, among);
        for (int count = 0; count < MAX_DELETIONS && text.length() < MAX_DELETION_BYTES && hits.hasNext(); count++) {
            text.append(new String(hits.next().json(), ISO_8859_1));
        }
        return text.toString();
    }

    private List<String> references() {
        List<String> prefixes = event.tags().stream()
                .filter(tag -> !tag.isEmpty() && tag.get(0).equals("previous"))
                .flatMap(tag -> tag.stream().skip(1))
                .filter(prefix -> !prefix.isEmpty())
                .distinct()
                .limit(MAX_REFERENCES + 1)
                .toList();
        if (prefixes.size() > MAX_REFERENCES
                || !prefixes.stream().allMatch(prefix -> prefix.matches("[0-9a-f]{8,64}"))) {
            throw Refused.invalid("previous takes at most " + MAX_REFERENCES + " ids, each as its first 8 hex digits");
        }
        return prefixes;
    }
}
