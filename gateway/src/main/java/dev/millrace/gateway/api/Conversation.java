package dev.millrace.gateway.api;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.node.Snapshot;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * A reply thread (NIP-10, NIP-22) as a tree, oldest reply first, with all its events in memory. {@link ReplyTree} is
 * the form that reads them on demand.
 *
 * @param root empty if the root event is missing or hidden from the reader
 * @param truncated whether replies were left out to keep within bounds
 */
public record Conversation(Optional<Event> root, List<Branch> replies, boolean truncated) {
    /** {@code orphan} marks a reply that is attached to the root because its parent is not in the tree. */
    public record Branch(Event event, boolean orphan, List<Branch> replies) {}

    /**
     * The whole thread that an event is part of.
     *
     * @deprecated it holds every event of the thread at once, outside the memory budget
     */
    @Deprecated
    public static Conversation around(Event event, View view) {
        return of(ReplyTree.around(event, view));
    }

    static Conversation of(ReplyTree tree) {
        List<List<Branch>> byDepth = new ArrayList<>(List.of(new ArrayList<>()));
        for (ReplyTree.Row row : tree.rows()) {
            Branch branch = new Branch(row.hit().event(), row.orphan(), new ArrayList<>());
            byDepth.get(row.depth() - 1).add(branch);
            byDepth.subList(row.depth(), byDepth.size()).clear();
            byDepth.add(branch.replies());
        }
        return new Conversation(tree.root().map(Snapshot.Hit::event), byDepth.get(0), tree.truncated());
    }
}
