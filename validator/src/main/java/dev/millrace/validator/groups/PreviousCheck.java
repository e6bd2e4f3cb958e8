package dev.millrace.validator.groups;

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
 * Checks the {@code previous} tags (NIP-29 timeline references) of one event. Its author may have seen an event that
 * has since been deleted, replaced, hidden or has expired, so a reference is valid if the relay has any trace of it.
 * One object serves one event.
 */
final class PreviousCheck {
    private static final int MAX_REFERENCES = 50;
    private static final int MAX_DELETIONS = 256;
    private static final int MAX_DELETION_BYTES = 256 << 10;

    private final Event event;
    private final String group;
    private final Snapshot snapshot;
    private final RecentGroupEvents recent;
    private final Visibility visibility;

    /** Whether the author may read the group. If not, the answer must not reveal which events it has. */
    private final boolean mayReadGroup;

    private @Nullable String deletionsJson;

    PreviousCheck(Event event, Snapshot snapshot, RecentGroupEvents recent, Permissions permissions, long nowSeconds) {
        this.event = event;
        this.snapshot = snapshot;
        this.recent = recent;
        group = Gate.groupOf(event);
        Reader author = new Reader(Set.of(event.pubkey()), permissions.level(event.pubkey()));
        visibility = permissions.visibility(author, nowSeconds);
        mayReadGroup = permissions.whyNotRead(author).isEmpty()
                && permissions
                        .groups()
                        .find(group)
                        .filter(found -> found.isReadableBy(event.pubkey()))
                        .isPresent();
    }

    /** Throws {@link Refused}. An event that is stored already has passed before, and passes again. */
    void run() {
        Optional<String> unknown =
                references().stream().filter(prefix -> !isKnown(prefix)).findFirst();
        if (unknown.isPresent() && !hasMatch(Filter.ALL.withIds(List.of(event.id())), Visibility.EVERYTHING)) {
            throw Refused.invalid("previous names " + unknown.get() + ", which is no event of this relay");
        }
    }

    private boolean isKnown(String prefix) {
        Filter byPrefix = Filter.ALL.withIds(List.of(prefix));
        return hasMatch(byPrefix, visibility)
                || (mayReadGroup
                        && (recent.includes(group, prefix)
                                || hasMatch(byPrefix.withTag("h", List.of(group)), Visibility.EVERYTHING)
                                || wasDeleted(prefix)));
    }

    private boolean hasMatch(Filter filter, Visibility scope) {
        return !snapshot.query(List.of(filter.withLimit(1)), scope).hits().isEmpty();
    }

    /** For an event accepted by another node, or by this one before a restart. A kind 5 need not name the group. */
    private boolean wasDeleted(String prefix) {
        if (deletionsJson == null) {
            Filter inGroup = Filter.ALL
                    .withKinds(List.of(Kinds.DELETION, GroupKinds.DELETE_EVENT))
                    .withTag("h", List.of(group));
            deletionsJson = latestJson(inGroup, Visibility.EVERYTHING)
                    + latestJson(Filter.ALL.withKinds(List.of(Kinds.DELETION)), visibility);
        }
        return deletionsJson.contains("[\"e\",\"" + prefix);
    }

    /**
     * The JSON of the newest matches, concatenated. Quotes within a string are escaped, so only a tag looks like one.
     */
    private String latestJson(Filter filter, Visibility scope) {
        StringBuilder text = new StringBuilder();
        Iterator<Snapshot.Hit> hits = snapshot.scan(filter, scope);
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
